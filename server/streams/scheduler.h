#ifndef FAIRPICK_SERVER_STREAMS_SCHEDULER_H_
#define FAIRPICK_SERVER_STREAMS_SCHEDULER_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <thread>
#include <utility>

#include "absl/container/node_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/time/time.h"
#include "server/mutex.h"
#include "server/storage/journal.h"
#include "server/streams/executor.h"

namespace fairpick {

// Who waits for a piece of work, and for how long.
struct Asker {
  std::function<bool()> cancelled = [] { return false; };  // Polled from any thread.
  absl::Time deadline = absl::InfiniteFuture();
  bool patient = false;  // Whether it would rather wait than be refused.
};

// Decides when each summary may use a solver, and refuses those that would wait in vain.
//
// Jobs of one owner and kind form a *lane*, which learns how long they take. Lanes take turns. As
// many jobs run as there are cores, but those that take many times longer than a job do not count
// against it, so quick jobs never wait for slow ones.
//
// Invariant: a lane is in rotation_ exactly while it has waiting jobs, and none of those could
// start when the lock was last released, unless time has made it so.
//
// Threads: any.
class Scheduler {
 public:
  struct Options {
    size_t cores;
    size_t most_waiting;
    int64_t memory_bytes;  // For the jobs that run, and half as much again for those that wait.
  };

  // The right to run, which ends when it is destroyed.
  class Turn;

  struct Job {
    uint64_t owner;
    int kind;
    absl::Duration guess;  // At its time, for a lane that is new.
    int64_t running_bytes = 0;
    int64_t waiting_bytes = 0;
    Asker asker;
    // Fails with UNAVAILABLE for a refusal and with CANCELLED. It may run within Submit().
    Done<std::shared_ptr<Turn>> start;
  };

  // Every job must be over before it is destroyed.
  explicit Scheduler(Options options);
  ~Scheduler();

  void Submit(Job job);
  // Runs a task on a solver's thread. With a turn, that is the work whose time the lane learns.
  void Run(std::shared_ptr<Turn> turn, Task task);
  // Likewise for work that can start over. Waking a thread takes longer than a brief job does, so
  // in a lane of those the caller's own thread tries first. It must give up, and return false, once
  // `overdue` says so.
  using Attempt = std::function<bool(absl::FunctionRef<bool()> overdue)>;
  void RunSoon(std::shared_ptr<Turn> turn, Attempt attempt);

  int64_t waiting() const { return waiting_; }
  int64_t refusals() const { return refusals_; }

 private:
  struct Lane {
    std::list<Job> waiting;  // Unlike a deque, free while empty.
    size_t running = 0;
    absl::Duration mean;
    absl::Time used_at;
  };
  struct Running {
    Lane* lane;
    int64_t bytes;
    absl::Time granted_at;
    absl::Time begun_at = absl::InfiniteFuture();
  };

  Lane& LaneOf(const Job& job, absl::Time now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Duration Expected(const Lane& lane, absl::Time now) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool MayStart(const Lane& lane, const Job& job, absl::Time now) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool MayWait(const Lane& lane, const Job& job, absl::Time now) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::shared_ptr<Turn> Grant(Lane& lane, const Job& job, absl::Time now)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Refusal();
  // Hands the solvers' threads every job that can start or has no more reason to wait.
  void Dispatch() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DispatchAsJobsAge();

  const Options options_;
  Mutex mutex_;
  std::condition_variable waiting_or_stopping_;
  absl::node_hash_map<std::pair<uint64_t, int>, Lane> lanes_ ABSL_GUARDED_BY(mutex_);
  size_t prune_at_ ABSL_GUARDED_BY(mutex_) = 0;
  std::list<Lane*> rotation_ ABSL_GUARDED_BY(mutex_);
  std::list<Running> running_ ABSL_GUARDED_BY(mutex_);
  int64_t waiting_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::atomic<int64_t> waiting_ = 0;
  std::atomic<int64_t> refusals_ = 0;
  Executor solvers_;
  std::thread timer_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SCHEDULER_H_
