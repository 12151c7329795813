#ifndef FAIRPICK_SERVER_STREAMS_SCHEDULER_H_
#define FAIRPICK_SERVER_STREAMS_SCHEDULER_H_

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <thread>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/time/time.h"
#include "server/mutex.h"
#include "server/storage/journal.h"
#include "server/streams/executor.h"
#include "server/streams/fair_queue.h"
#include "server/streams/memory.h"
#include "server/streams/stopwatch.h"

namespace fairpick {

// Who waits for a piece of work, and for how long.
struct Asker {
  std::function<bool()> cancelled = [] { return false; };  // Polled from any thread.
  absl::Time deadline = absl::InfiniteFuture();
  bool is_watch = false;  // It comes after all other callers, and is never refused.
};

// Decides when each job may use a solver, by the processor time that it has spent.
//
// There are four *levels*: for jobs that have spent under 10 ms, 80 ms, 640 ms, and more. Each runs
// as many jobs as there are cores, so a quick job never waits for slow ones. A job that outgrows
// its level moves up. If there is no place there, it is stopped and waits to start over.
//
// To spare that waste, a job starts at the lowest level in which one of its last few likes ended.
// If it would have to wait there, it may still get a try at the lowest level.
//
// In each level, the first caller who finds no memory gets *precedence*. Until it has started, no
// watch and no job of that level or a higher one takes much memory, or it might wait for ever.
//
// Invariant: when the lock was last released, no waiting job could start.
//
// Threads: any.
class Scheduler {
 public:
  struct Options {
    size_t cores;
    size_t most_waiting;
    absl::Duration quick = absl::Milliseconds(10);  // The bound of the lowest level.
  };

  // The right to run, which ends when it is destroyed.
  class Turn;

  struct Job {
    uint64_t owner;  // Owners take turns.
    uint64_t shape;  // One owner's jobs of one shape are *alike*, and mostly take about as long.
    int64_t running_bytes = 0;
    int64_t waiting_bytes = 0;
    Asker asker;
    // Gets what the work needs, and calls Run(). It may be called within Submit(), and is called
    // again if the job was stopped. Fails with UNAVAILABLE for a refusal, and with CANCELLED.
    Done<std::shared_ptr<Turn>> start;
  };

  // Returns the task that hands over its result. It should end soon once `stop` is true, and that
  // task is dropped if the reason was that the job has to start over.
  using Work = std::function<Task(absl::FunctionRef<bool()> stop)>;

  // Every job must be over before it is destroyed.
  Scheduler(Options options, Memory& memory);
  ~Scheduler();

  void Submit(Job job);
  // Both run on a solver's thread. The second is for work that cannot start over.
  void Run(std::shared_ptr<Turn> turn, Work work);
  void RunUnscheduled(Task task) { solvers_.Post(std::move(task)); }
  // Lends the calling thread to the solvers, as Executor::HelpAfter() does.
  void HelpAfter(absl::FunctionRef<void()> step, size_t most_helpers) {
    solvers_.HelpAfter(step, most_helpers);
  }

  int64_t waiting() const { return waiting_; }
  int64_t refusals() const { return refusals_; }

 private:
  static constexpr int kLevels = 4;

  struct Waiting {
    Job job;
    std::unique_ptr<Reservation> memory;
    std::shared_ptr<void> precedence;
  };
  struct Running {
    Job job;
    std::unique_ptr<Reservation> memory;
    int level;
    absl::Time entered_at;  // Into that level.
    bool has_work = false;  // Until then it waits for a stream, and uses no processor.
    std::atomic<bool> must_stop = false;
    std::optional<ThreadStopwatch> stopwatch;  // While its work runs.
  };
  struct Level {
    FairQueue<Waiting> callers;
    FairQueue<Waiting> watches;
    std::weak_ptr<void> precedence;  // Of one of the callers.
    absl::Duration stay;             // How long a job has lately kept its place.
  };
  // Of jobs that are alike.
  struct History {
    std::array<int, 4> levels{};  // In which the last ones ended.
    absl::Time used_at;
    absl::Time tried_at = absl::InfinitePast();
  };

  // All but the last need the lock.
  History& HistoryOf(const Job& job, absl::Time now);
  int UsualLevel(const Job& job, absl::Time now);
  int LevelFor(absl::Duration spent) const;
  bool HasPlace(int level, absl::Time now) const;
  bool MayWait(const Job& job, int level, absl::Time now) const;
  // Whether a caller in one of the levels up to `level` has precedence over the job.
  bool MustYield(const Job& job, int level) const;
  bool FindsMemory(Waiting& waiting, int level);  // If not, it may get precedence.
  // Null unless there is a place and memory. Then it takes the job.
  std::shared_ptr<Turn> TryGrant(Job& job, int level, absl::Time now);
  // Takes the job, unless it returns a refusal.
  absl::Status Enqueue(Job& job, int level, absl::Time now);
  absl::Status Refusal();
  void Answer(Job job, absl::StatusOr<std::shared_ptr<Turn>> turn);
  void NoteStay(const Running& running, absl::Time now);
  void NoteEnd(Running& running, bool finished);
  void MoveUpSlowJobs(absl::Time now);
  void Dispatch(absl::Time now);
  bool DispatchOne(FairQueue<Waiting>& queue, int level, absl::Time now);
  void DropEndedCalls();
  bool is_contended() const { return waiting_ > 0 || running_.size() > options_.cores; }
  void WatchTheTime();

  const Options options_;
  Memory& memory_;
  Mutex mutex_;  // Guards what follows, up to the atomics.
  std::condition_variable contended_or_stopping_;
  std::array<Level, kLevels> levels_;
  std::list<Running> running_;
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, History> histories_;
  size_t prune_at_ = 0;
  bool timer_sleeps_ = false;
  bool stopping_ = false;
  std::atomic<int64_t> waiting_ = 0;
  std::atomic<int64_t> refusals_ = 0;
  Executor solvers_;
  std::thread timer_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SCHEDULER_H_
