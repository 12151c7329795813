// One stream's entries in a shard. docs/storage.md describes them.

#ifndef FAIRPICK_SERVER_STORAGE_NATS_CHAIN_H_
#define FAIRPICK_SERVER_STORAGE_NATS_CHAIN_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "core/codec/codec.h"
#include "core/model/element.h"
#include "server/storage/nats/shard.h"

namespace fairpick::nats {

// A sealed record: held within an entry if it is small, and otherwise cut into messages.
struct Blob {
  std::string held;
  std::vector<Sequence> parts;

  bool empty() const { return held.empty() && parts.empty(); }
  void Save(Encoder& out) const;
  static Blob Load(Decoder& in);
  bool operator==(const Blob&) const = default;
};

// An entry, by its number and its place.
struct Position {
  int64_t number = 0;     // From 1, without gaps.
  Sequence sequence = 0;  // 0 where it is not known.
};

struct Checkpoint {
  Position after;
  int64_t log_bytes = 0;  // Up to there.
  int64_t bytes = 0;
  Blob state;     // Its head.
  Blob manifest;  // Empty if it has no parts.
  // If it came with its last entry, in place of that one's changes: the entry before.
  Sequence written_after = 0;

  // The entry after which all that it needs was written.
  Sequence floor() const { return std::max(after.sequence, written_after); }
};

// One step in a stream's life. Each says all that is needed to load the stream as of that step.
struct Entry {
  Position position;
  Sequence previous = 0;
  uint64_t incarnation = 0;
  bool deleted = false;
  Micros changed_at = 0;
  int64_t seen = 0;
  int64_t log_bytes = 0;  // Of all changes so far.
  Blob config;
  Checkpoint checkpoint;
  Blob change;  // Empty if the entry creates, checkpoints, marks a scrub or deletes.
  // The last entry that forgot a user, until nothing of them is stored, and then 0. It is kEndless
  // in that entry itself, and nothing until the first.
  std::optional<Sequence> forgot;

  bool wants_scrub() const { return forgot.value_or(0) != 0; }
};

// The end of a chain.
struct ChainEnd {
  std::optional<Entry> entry;  // The last that counts.
  Sequence last_message = 0;   // On its subject, whether it counts or not.

  bool alive() const { return entry && !entry->deleted; }
};

// Entries under one name, each pointing at the one before. Publishing is fenced, but some JetStream
// versions let two racing writers past the fence. So the order of the messages decides:
// of the entries that follow the same one, only the first counts.
class Chain {
 public:
  static constexpr char kParentSubject[] = "log";
  static std::optional<std::string> NameOf(const std::string& subject_token);

  Chain(Shard& shard, const std::string& name);

  Shard& shard() const { return shard_; }
  const std::string& token() const { return token_; }

  // `known` saves work if it is still the end.
  absl::StatusOr<ChainEnd> ReadEnd(const ChainEnd& known) const;
  // Likewise, but where it finds no entry it makes sure that there is none.
  absl::StatusOr<ChainEnd> ReadCertainEnd(const ChainEnd& known) const;
  // Fails with DATA_LOSS if it is missing, as does ReadBlob().
  absl::StatusOr<Entry> ReadBefore(const Entry& entry) const;

  // Makes `entry` the next after `end`, and moves that on. Fails with ABORTED if another came
  // first. After UNAVAILABLE it may yet count.
  absl::Status Extend(ChainEnd& end, Entry entry) const;

  enum class Kind { kConfig, kCheckpoint, kChange, kPart, kManifest };
  // What a blob's record is sealed for.
  std::string PlaceOf(Kind kind, uint64_t incarnation, int64_t number) const;
  // The caller takes the room for a change.
  absl::StatusOr<Blob> WriteBlob(Kind kind, uint64_t incarnation, std::string record) const;
  absl::StatusOr<std::string> ReadBlob(const Blob& blob) const;

  // Drops what a checkpoint after this entry has replaced. The entry itself stays, so that the
  // subject's first message is always one that counts.
  // Unless it is `thorough`, it may leave old configurations, and pieces that no entry lists.
  // Returns whether JetStream did as asked.
  bool Trim(uint64_t incarnation, Sequence entry, bool thorough) const;
  // These three are for the pieces of parts.
  absl::StatusOr<int64_t> CountPieces(uint64_t incarnation) const;
  void DropParts(uint64_t incarnation, Sequence before) const;
  // Drops the pieces of parts that come before `before` and are not `listed`. Returns whether
  // only listed ones are left. It reads them all, unless as many are stored as listed.
  absl::StatusOr<bool> DropPartsBut(uint64_t incarnation,
                                    const absl::flat_hash_set<Sequence>& listed,
                                    Sequence before) const;

  // Drops all that is left of a stream whose end is its deletion. Anyone who sees that may do it.
  void FinishDeletion(const ChainEnd& deleted) const;
  // Deletes whatever has the name, without an entry to say so.
  absl::Status Wipe() const;
  // Only for an incarnation that is known to be over, or never to have begun.
  bool DropBlobs(uint64_t incarnation) const;

 private:
  absl::StatusOr<Entry> Parse(const Message& message) const;
  absl::StatusOr<std::optional<Entry>> LastThatCounts(const Entry& newest) const;
  void DropConfigsBefore(uint64_t incarnation, Sequence entry) const;
  std::string BlobSubject(Kind kind, absl::string_view incarnation) const;

  Shard& shard_;
  const std::string token_;  // The name, as it can stand in a subject.
  const std::string subject_;
};

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_CHAIN_H_
