#ifndef FAIRPICK_SERVER_STORAGE_NATS_SHARD_H_
#define FAIRPICK_SERVER_STORAGE_NATS_SHARD_H_

#include <atomic>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/storage/nats/connection.h"

namespace fairpick::nats {

// A message's place in its shard, from 1.
using Sequence = int64_t;
inline constexpr Sequence kEndless = std::numeric_limits<Sequence>::max();

struct Message {
  Sequence sequence = 0;
  std::string data;
};

// One JetStream stream, which holds the logs of many of ours. Subjects are given without the
// shard's own prefix. Thread-safe.
//
// It speaks JetStream's JSON API, since libnats 3.4 can neither ask the leader for a subject's next
// message nor page through subjects. Unless stated, failures are UNAVAILABLE.
class Shard {
 public:
  Shard(Connection& connection, const NatsOptions& options, int index);

  Connection& connection() const { return connection_; }
  const std::string& name() const { return name_; }

  absl::StatusOr<bool> Exists();
  // Leaves one that exists as it is. Fails with UNIMPLEMENTED if a single server is to replicate.
  absl::Status Create(int replicas);

  // The nodes keep the limit themselves. Given one of its own, NATS 2.9 drops the oldest messages
  // to make room for a small one, whatever the discard policy.
  void set_limit(int64_t bytes) { limit_ = bytes; }  // Before any write. 0 for none.
  // Fails with RESOURCE_EXHAUSTED if these do not fit. Changes leave a tenth to checkpoints, which
  // free room. It asks JetStream once for each hundredth of the limit that it lets through.
  enum class For { kChange, kCheckpoint };
  absl::Status TakeRoom(size_t bytes, For use);

  absl::StatusOr<int64_t> CountSubjects();
  // JetStream counts a message that it cannot read, though a search finds none.
  absl::StatusOr<int64_t> CountMessages(const std::string& subject);

  // Fails with ABORTED, having stored nothing, if the subject's last message is not
  // `expected_last`, and with RESOURCE_EXHAUSTED if JetStream is full. After UNAVAILABLE it may yet
  // be stored. With `expected_last`, a rival's equal `data` may be taken for this one's.
  absl::StatusOr<Sequence> Publish(const std::string& subject, absl::string_view data,
                                   std::optional<Sequence> expected_last = std::nullopt);

  // Several at a time, and so in any order. If JetStream is too full for all, none stays.
  absl::StatusOr<std::vector<Sequence>> PublishEach(const std::string& subject,
                                                    absl::Span<const absl::string_view> pieces);

  // Later reads see every message acknowledged by now. A leader that is new, or deposed, may not
  // have them all, so this writes a message and reads it back. The write alone would prove nothing:
  // from 2.10 it takes another route than reads do, and may reach another leader.
  absl::Status Barrier();

  absl::StatusOr<std::optional<Message>> At(Sequence sequence);
  absl::StatusOr<std::vector<std::optional<Message>>> AtEach(absl::Span<const Sequence> sequences);
  absl::StatusOr<std::optional<Message>> Last(const std::string& subject);
  absl::StatusOr<std::optional<Message>> Next(const std::string& subject, Sequence after);
  absl::Status ForEach(const std::string& subject, Sequence end,
                       absl::FunctionRef<void(const Message&)> visit);

  // The last tokens of the subjects `parent`.* that have a message.
  absl::StatusOr<std::vector<std::string>> Children(const std::string& parent);

  // Whether it has several replicas, and a leader from before NATS 2.10.
  absl::StatusOr<bool> IsReplicatedByOldServer();

  // Whether Purge() is one request. Before 2.10, a replica that restarts may repeat a purge without
  // its subject, and so drop every stream's messages. Unless every replica is known to be
  // later, it deletes them one by one.
  bool PurgesAtOnce();

  // These only save space, so a failure is just logged.
  enum class From { kNewest, kOldest };
  bool Purge(const std::string& subject, Sequence end, From from = From::kNewest);  // Before `end`.
  bool Delete(Sequence sequence);
  bool DeleteEach(absl::Span<const Sequence> sequences);  // In any order.

 private:
  class Reply;

  absl::Status Ask(const std::string& subject, absl::string_view body, Reply& reply,
                   const std::optional<Connection::Header>& header = std::nullopt,
                   int patience = 1);
  // `use` gets each reply with its status, and may end it all by an error.
  absl::Status AskEach(const std::string& subject, absl::Span<const absl::string_view> bodies,
                       absl::FunctionRef<absl::Status(size_t, const Reply&, absl::Status)> use);
  // The message that follows `last` on its subject, once all that was sent so far is settled.
  absl::StatusOr<std::optional<Message>> Successor(const std::string& subject, Sequence last);
  absl::Status UnlessSilent(absl::FunctionRef<absl::Status()> ask);
  bool Drop(absl::string_view verb, const std::vector<std::string>& queries);
  std::string Api(absl::string_view verb) const;
  absl::StatusOr<std::optional<Message>> Get(const std::string& query);

  Connection& connection_;
  const std::string name_;
  const std::string prefix_;
  const absl::Duration timeout_;
  int64_t limit_ = 0;
  std::atomic<int64_t> room_ = 0;  // What it may write before it asks again.
  std::atomic<int64_t> barriers_ = 0;
  std::atomic<int64_t> silent_until_ = 0;         // In microseconds of the steady clock.
  std::atomic<int64_t> purging_known_until_ = 0;  // Likewise.
  std::atomic<bool> purges_at_once_ = false;
};

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_SHARD_H_
