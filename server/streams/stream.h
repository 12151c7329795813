#ifndef FAIRPICK_SERVER_STREAMS_STREAM_H_
#define FAIRPICK_SERVER_STREAMS_STREAM_H_

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/config.h"
#include "core/request.h"
#include "core/summary.h"
#include "server/storage/journal.h"
#include "server/streams/executor.h"
#include "server/streams/runtime.h"
#include "server/streams/state.h"
#include "server/streams/summary_cache.h"

namespace fairpick {

struct StreamCounts {
  int64_t seen = 0;
  int64_t retained = 0;
  std::map<std::string, int64_t> groups;
};

struct Receipt {
  int64_t seen = 0;
  bool duplicate = false;
};

// An open call that follows a stream. Both methods run on the stream's strand and must not block.
class StreamListener {
 public:
  virtual ~StreamListener() = default;
  virtual void OnChange() {}
  virtual void OnClose(const absl::Status& reason) = 0;
};

// One stream. Only its strand touches the state and the log, which puts all changes in one order;
// summaries are solved elsewhere, from a snapshot. The state is loaded from the log when needed.
//
// No method blocks, and all are thread-safe. After Close() or Delete() every operation fails with
// the reason.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  // If the configuration is an error, that is the answer to everything but Delete().
  Stream(const StoredStream& stored, Journal& journal, const Runtime& runtime);

  const std::string& name() const { return config_.name; }
  const absl::Status& config_status() const { return config_status_; }
  const Config& config() const { return config_; }  // Only the name, unless config_status() is OK.
  int64_t seen() const { return seen_; }
  StoredStream Describe() const;

  // The first operation on a stream that is not stored yet. Closes it if that fails.
  void Create(std::unique_ptr<StreamState> state, const DoneStatus& done);
  // Succeeds once all earlier operations are durable.
  void Settle(const DoneStatus& done);

  // In a shared journal: later operations reflect every change that any process has acknowledged by
  // now. Fails with NOT_FOUND if one has deleted the stream. Damage is left for those to report.
  void Refresh(const DoneStatus& done);

  // Runs on the strand, and owns the memory of the change it returns, whose `now` is ignored.
  using ChangeSource = std::function<absl::StatusOr<Change>()>;

  // Applies a change whole or not at all. `done` runs once it is durable. Before that, `applied`
  // runs on the strand with the outcome so far, so that a caller may go on to its next change.
  void Commit(ChangeSource source, Done<Receipt> done, DoneStatus applied = nullptr);

  // Reflects every change that has been applied. `cancelled` is polled from another thread.
  void Summarize(Request request, std::function<bool()> cancelled,
                 Done<std::shared_ptr<const Summary>> done);
  void Snapshot(std::optional<int64_t> window_length,
                const Done<std::shared_ptr<const Pool>>& done);
  void Count(const Done<StreamCounts>& done);
  void Export(const Done<std::string>& done);

  // The listener is told until it is destroyed, and keeps the stream from being deleted as idle.
  void Listen(std::weak_ptr<StreamListener> listener);

  // The time since its last push, removal or summary.
  Micros IdleFor() const { return runtime_.clock() - last_use_; }
  bool loaded() const { return loaded_.value() != 0; }
  bool busy() const { return strand_->busy(); }
  bool damaged() const { return damaged_.value() != 0; }
  bool closed() const { return is_closed_; }
  // In a shared journal: lets the other processes know of a use that changed nothing, if they
  // might otherwise take the stream for idle.
  void ReportUse();
  // Checkpoints the state and frees it. Only for a journal that keeps records.
  void Unload();

  enum class If { kAlways, kIdle };
  // Erases the log and closes the stream. Fails if the condition does not hold.
  // `erased` runs on the strand, as soon as the name may be used again.
  void Delete(If condition, std::function<void()> erased, const DoneStatus& done);
  void Close(absl::Status reason);

 private:
  static void Ignore(const absl::Status& /*status*/) {}
  // Logs the cause, if there is one, and returns it with the stream's name.
  static absl::Status Unreadable(const std::string& name, const absl::Status& cause);

  // Run `work` on the strand. If the stream is closed by then, if its state cannot be loaded, or if
  // `work` fails, they run `failed`.
  void WhileOpen(DoneStatus failed, std::function<absl::Status()> work);
  void WithState(DoneStatus failed, std::function<absl::Status()> work);

  // The clock, held back from ever running backwards.
  Micros Now() const { return std::max<Micros>(runtime_.clock(), last_use_); }
  Micros Use() { return UsedAt(runtime_.clock()); }
  Micros UsedAt(Micros time);
  void CountOpenCallsAsUse();

  // Brings the state up to the log, as far as that is known.
  absl::Status Load();
  absl::Status LookAtLog();
  absl::Status NoteRead(const absl::Status& status);
  // Repeats `attempt` while other processes come first.
  absl::Status Contend(absl::FunctionRef<absl::Status()> attempt);
  void SetState(std::unique_ptr<StreamState> state);
  void Account();
  absl::StatusOr<Receipt> Apply(Change change);
  absl::Status Record(const Change& change);
  std::shared_ptr<const Pool> PoolFor(std::optional<int64_t> window_length);
  absl::Status NoteWrite(absl::Status status);
  void Sync(DoneStatus done);
  void SolveLater(std::shared_ptr<const Pool> pool, Request request,
                  std::function<bool()> cancelled, Done<std::shared_ptr<const Summary>> done);
  void Tell(absl::FunctionRef<void(StreamListener&)> news);
  void CloseNow(absl::Status reason);

  const Runtime& runtime_;
  const absl::Status config_status_;
  const Config config_;
  const std::shared_ptr<Strand> strand_;
  SummaryCache cache_;
  std::atomic<int64_t> seen_;
  std::atomic<Micros> last_use_;
  std::atomic<Micros> changed_at_;  // In a shared journal, by any process.
  std::atomic<int64_t> looks_begun_ = 0;
  std::atomic<bool> has_listeners_ = false;
  std::atomic<bool> report_is_queued_ = false;
  std::atomic<bool> is_closed_ = false;
  Share loaded_;
  Share damaged_;
  Share kept_elements_;
  Share memory_bytes_;
  Share backlog_bytes_;

  // Only for the strand.
  std::unique_ptr<StreamState> state_;
  std::unique_ptr<StreamLog> log_;
  std::vector<std::weak_ptr<StreamListener>> listeners_;
  bool behind_ = false;
  int64_t last_good_look_ = 0;
  absl::Status damage_;
  absl::Status closed_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_STREAM_H_
