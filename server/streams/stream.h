#ifndef FAIRPICK_SERVER_STREAMS_STREAM_H_
#define FAIRPICK_SERVER_STREAMS_STREAM_H_

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/storage/export.h"
#include "server/storage/journal.h"
#include "server/streams/activity.h"
#include "server/streams/executor.h"
#include "server/streams/listeners.h"
#include "server/streams/replica.h"
#include "server/streams/runtime.h"
#include "server/streams/summary_cache.h"

namespace fairpick {

class Stream;
using Streams = std::vector<std::shared_ptr<Stream>>;

struct HeldExport {
  Export exported;
  std::shared_ptr<Reservation> memory;  // For the state as it was, since the stream may move on.
};

// One stream's operations, put in one order. Each becomes a task on the stream's strand, where it
// uses the replica.
//
// Invariants:
// 1. Only the strand touches the replica's state and log, the listeners, awaiting_room_ and
//    close_reason_.
// 2. Once it is closed, it stays so: every operation fails with the reason, and no state is held.
//
// Threads: any may call any method, and none blocks.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  // If the configuration is an error, that is the answer to everything but Delete().
  Stream(const StoredStream& stored, Journal& journal, const Runtime& runtime);

  const std::string& name() const { return replica_.name(); }
  const absl::Status& config_status() const { return replica_.config_status(); }
  // Only the name, unless config_status() is OK.
  std::shared_ptr<const Config> config() const { return replica_.config(); }
  int64_t memory_bytes() const { return replica_.memory_bytes(); }
  int64_t index_bytes() const { return indexer_.bytes(); }  // Beside those.
  int64_t stored_elements() const { return replica_.stored_elements(); }
  int64_t seen() const { return replica_.seen(); }
  StoredStream Describe() const;

  const Runtime& runtime() const { return runtime_; }
  Activity& activity() { return activity_; }
  SummaryCache& cache() { return cache_; }
  bool loaded() const { return replica_.loaded(); }
  // Since it was last used or loaded.
  Micros UntouchedFor() const {
    return std::min(activity_.IdleFor(), runtime_.clock() - replica_.loaded_at());
  }
  bool damaged() const { return replica_.damaged(); }
  bool busy() const { return strand_->busy(); }
  bool closed() const { return closed_; }
  // Whether it can change without its listeners hearing: by the clock, or through another process.
  bool changes_silently() const { return changes_silently_; }

  // The first operation on a stream that is not stored yet. Closes it if that fails.
  void Create(std::unique_ptr<StreamState> state, const DoneStatus& done);
  // Succeeds once all earlier operations are durable.
  void Flush(const DoneStatus& done);
  // Makes later operations reflect every change that any process has acknowledged by now. Fails
  // with NOT_FOUND if one has deleted the stream. Damage is left for those operations to report.
  // With `max_staleness`, those acknowledged that long ago, which mostly takes no waiting.
  void Revalidate(const DoneStatus& done, Micros max_staleness = 0);
  // Catches up with the log, if readers that allow some staleness would soon have to wait for that.
  void Follow();

  // Runs on the strand, perhaps again, and owns the memory of the change it returns, whose `now` is
  // ignored.
  using ChangeSource = std::function<absl::StatusOr<Change>(const Config&)>;
  // Applies a change whole or not at all. `done` runs once it is durable. Before that, `applied`
  // runs on the strand with the outcome so far, so that a caller may go on to its next change. If
  // the change fails after all, `done` says so before the source of a later one has its last run.
  void Commit(ChangeSource source, Done<Receipt> done, DoneStatus applied = nullptr);

  // `done` runs once it is durable.
  void Reconfigure(Reconfigurer reconfigure, const DoneStatus& done, bool reset_clock = false);

  // Of the cache's version `least_version` or a later one. It counts as a use. Unless it
  // `may_load`, it fails with ABORTED where the state is not in memory.
  void Snapshot(std::optional<int64_t> window_length, int64_t least_version,
                const Done<SummaryCache::Snapshot>& done, bool may_load = true);
  // Brings the state into memory, and gives its bytes. It may leave again at any time.
  void Load(const Done<int64_t>& done);
  // These reflect every change that has been applied, and count as no use.
  void Outline(const Done<Pool>& done);
  void Export(const Done<HeldExport>& done);

  // The listener is notified until it is destroyed, and keeps the stream from counting as idle.
  void Listen(std::weak_ptr<StreamListener> listener);

  // Logs a heartbeat if the stream is in use, but nothing has been logged for `interval`. Other
  // processes would otherwise take it for idle.
  void SendHeartbeat(Micros interval);
  // Frees the memory of what has expired or been removed, if that is due.
  void Tidy();
  // Goes on ridding the log of forgotten users, if a step is due. That loads the state.
  void Scrub();
  bool wants_scrub() { return replica_.scrub_timer().is_set(); }
  // Starts work on the index in the background, if the stream has changed since the last.
  void TendIndex();
  // Frees the state until it is needed again. Only for a journal that keeps records.
  void Unload();

  // Erases the log and closes the stream, or with `idle_grace` fails unless it has been unused for
  // that much beyond its idle timeout. `erased` runs on the strand, as soon as the name may be used
  // again. It fails too if the stream has links to aliases, beside those known to be dead.
  void Delete(std::optional<Micros> idle_grace, std::vector<AliasLink> dead_links,
              std::function<void()> erased, const DoneStatus& done);
  void Close(absl::Status reason);

 private:
  struct Pending {
    ChangeSource source;
    Done<Receipt> done;
    DoneStatus applied;
  };

  struct Step {
    DoneStatus failed;
    std::function<absl::Status()> work;
  };

  // Run `work` on the strand. If the stream is closed by then, if its state cannot be loaded, or if
  // `work` fails, they run `failed`.
  void WhileOpen(DoneStatus failed, std::function<absl::Status()> work);
  void WithState(DoneStatus failed, std::function<absl::Status()> work);

  // These run on the strand.
  void RunIfOpen(const DoneStatus& failed, absl::FunctionRef<absl::Status()> work);
  void RunWithState(Step step);
  void WaitForRoom();
  std::optional<Pending> TakePending();
  void CommitPending();
  void CommitAlone(Pending pending);
  void CommitRun(const std::vector<Pending>& run);
  void Acknowledge(const Done<Receipt>& done, const Receipt& receipt);
  void AdvanceIndex();  // With the indexer's claim.
  void Sync(DoneStatus done);
  void CountOpenCallsAsUse();
  void CloseNow(absl::Status reason);

  const Runtime& runtime_;
  const std::shared_ptr<Strand> strand_;
  const Reservation memory_;
  Activity activity_;
  SummaryCache cache_;
  Freshness freshness_;
  Listeners listeners_;
  Indexer indexer_;
  Replica replica_;
  const bool changes_silently_;

  std::vector<Step> awaiting_room_;  // Not empty while the stream is in the load queue.

  Mutex pending_mutex_;
  std::list<Pending> pending_ ABSL_GUARDED_BY(pending_mutex_);  // Each has a task on the strand.

  std::atomic<bool> following_is_queued_ = false;
  std::atomic<bool> heartbeat_is_queued_ = false;
  std::atomic<bool> tidying_is_queued_ = false;
  std::atomic<bool> unloading_is_queued_ = false;
  std::atomic<bool> closed_ = false;
  absl::Status close_reason_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_STREAM_H_
