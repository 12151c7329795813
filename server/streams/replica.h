#ifndef FAIRPICK_SERVER_STREAMS_REPLICA_H_
#define FAIRPICK_SERVER_STREAMS_REPLICA_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/model/update.h"
#include "server/storage/journal.h"
#include "server/streams/activity.h"
#include "server/streams/freshness.h"
#include "server/streams/indexer.h"
#include "server/streams/listeners.h"
#include "server/streams/load_meter.h"
#include "server/streams/runtime.h"
#include "server/streams/scrub_timer.h"
#include "server/streams/state.h"
#include "server/streams/summary_cache.h"
#include "server/streams/tidy_timer.h"

namespace fairpick {

// Gives a stream's next configuration. It runs on the strand, perhaps again.
using Reconfigurer = std::function<absl::StatusOr<Config>(Config)>;

// The copy in memory of a stream's state, kept in step with the stream's log. It works the same
// over every journal: where the log has no other writer, it is just never found to be behind.
//
// Invariants:
// 1. Between the strand's tasks, the state is the result of some prefix of the log.
// 2. The cache is invalidated whenever the state changes, leaves memory or is found to be behind.
// 3. Damage is permanent: the state is then null, and Load() fails with the cause.
//
// Threads: only the stream's strand, but for the methods marked otherwise.
class Replica {
 public:
  // The parts of the stream that hear of its changes.
  struct Observers {
    Activity& activity;
    SummaryCache& cache;
    Freshness& freshness;
    const Listeners& listeners;
    Indexer& indexer;
  };

  Replica(const StoredStream& stored, Journal& journal, const Runtime& runtime,
          Observers observers);

  // Any thread may call these.
  const absl::Status& config_status() const { return config_status_; }
  const std::string& name() const { return name_; }
  std::shared_ptr<const Config> config() const;
  int64_t memory_bytes() const { return memory_.bytes(); }
  int64_t stored_elements() const { return kept_elements_.value(); }
  bool WantsTidying() const {
    return tidy_timer_.IsDue(runtime_.clock(), runtime_.memory.is_short());
  }
  ScrubTimer& scrub_timer() { return scrub_timer_; }
  int64_t seen() const { return seen_; }
  bool loaded() const { return loaded_.value() != 0; }
  Micros loaded_at() const { return loaded_at_; }
  bool damaged() const { return damaged_.value() != 0; }
  // How many times the log has been asked whether it has more.
  int64_t checks_begun() const { return checks_begun_; }

  // Whether the log has turned out to be deleted by another process.
  bool deleted() const { return deleted_; }
  // After a Load() that succeeded.
  const StreamState& state() const;

  // Sets the state or frees it, without touching the log.
  void SetState(std::unique_ptr<StreamState> state);
  // Starts the log from the state. Fails with NOT_FOUND if another process has taken the name.
  absl::Status CreateLog();

  // Brings the state into memory and up to the log, as far as that is known. It fails with
  // UNAVAILABLE if there is no room, and the meter then says how much to wait for.
  absl::Status Load();
  LoadMeter& load_meter() { return load_meter_; }
  // Makes the next Load() reflect all that was acknowledged when checks_begun() gave `begun`. One
  // check of the log serves all callers that were waiting when it began. Damage is left to Load().
  absl::Status Revalidate(int64_t begun);

  // Checks a change, appends it and applies it. Its `now` is set here.
  absl::StatusOr<Receipt> Commit(Change change);

  // Where the log joins changes, a *run* of them is staged and then committed, all in one task.
  // Stage() takes only what Commit() would accept and append. The changes' memory must last.
  bool MayStage() const;
  bool Stage(Change change);
  // A failure is that of all. After ABORTED or RESOURCE_EXHAUSTED, none has had any effect.
  absl::StatusOr<std::vector<Receipt>> CommitRun();

  absl::Status Reconfigure(const Reconfigurer& reconfigure, bool reset_clock);
  // Frees memory if that is due, by a change, so that every replica does the same.
  absl::Status Tidy();
  // Takes the next step in ridding the log of forgotten users, if it has any.
  absl::Status Scrub();
  // Appends a heartbeat while `wanted`, which is asked again after each rival write.
  absl::Status AppendHeartbeat(absl::FunctionRef<bool()> wanted);
  // Runs `done`, on any thread, once all writes so far are durable. If that fails, the caller must
  // free the state, since the log may lack a part of it.
  void Sync(DoneStatus done) { log_->Sync(std::move(done)); }

  // Frees the state once the log is quick to load again. It does nothing while there is no memory
  // for that checkpoint.
  absl::Status Unload();
  // Deletes the log unless `allowed` fails, which is asked with the log's latest use known.
  absl::Status Erase(bool as_idle, absl::FunctionRef<absl::Status()> allowed);
  // Frees the state, and withdraws the stream from the totals.
  void Close();

 private:
  struct Run {
    std::vector<Change> changes;
    std::vector<Receipt> receipts;  // Of the first ones, which have been applied.
    size_t bytes = 0;
    size_t unapplied_bytes = 0;
    Micros begun_at = Freshness::Now();
  };

  void ApplyRun(Run& run);
  absl::Status CheckSeen() const;
  void CheckpointIfDue();
  auto Saver() const { return std::bind_front(&StreamState::Save, &state()); }
  int64_t BytesToSave() const;  // Of the copies that the log makes of the state to store it.
  [[nodiscard]] bool ReserveForSaving(Reservation& copies) const;
  absl::Status CheckLog();
  absl::Status RefreshConfig();
  void SetConfig(Config config);
  absl::Status CheckRoom(const Change& change, size_t staged_bytes = 0) const;
  absl::StatusOr<Receipt> CommitAlone(const Change& change);  // A run of one.
  Receipt Apply(const Change& change);
  bool Shrink();  // Returns false if there is no memory for the copy that it takes.
  // Repeats `attempt` while the log refuses it for having more than the state.
  absl::Status RetryWhileBehind(absl::FunctionRef<absl::Status()> attempt);
  // Both take note of what the log's answer implies, and return the error for the caller.
  absl::Status AfterRead(const absl::Status& status);
  absl::Status AfterWrite(absl::Status status);
  void NoteLog();  // What they have in common.
  void OnStateChanged();
  void Recount();  // Its part of that, where a pool stays good.

  const Runtime& runtime_;
  const Observers observers_;
  const absl::Status config_status_;
  const std::string name_;
  mutable Mutex config_mutex_;            // The strand reads config_ without it.
  std::shared_ptr<const Config> config_;  // Only the name, unless config_status_ is OK.
  const std::unique_ptr<StreamLog> log_;

  std::unique_ptr<StreamState> state_;  // Null while it is not in memory.
  bool behind_ = false;                 // Whether the log is known to have more than the state.
  bool deleted_ = false;
  absl::Status damage_;
  LoadMeter load_meter_;
  TidyTimer tidy_timer_;
  ScrubTimer scrub_timer_;
  std::unique_ptr<Run> run_;
  size_t rewritten_when_saved_ = 0;        // Holder::rewritten_bytes() at the last checkpoint.
  std::atomic<int64_t> checks_begun_ = 0;  // Checks of the log are numbered from 1.
  int64_t last_good_check_ = 0;

  std::atomic<int64_t> seen_;
  std::atomic<Micros> loaded_at_ = 0;
  Contribution loaded_;
  Contribution damaged_;
  Contribution kept_elements_;
  Contribution values_behind_;
  Contribution backlog_bytes_;
  Reservation memory_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_REPLICA_H_
