#ifndef FAIRPICK_SERVER_STREAMS_EXECUTOR_H_
#define FAIRPICK_SERVER_STREAMS_EXECUTOR_H_

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <thread>
#include <vector>

#include "server/mutex.h"

namespace fairpick {

using Task = std::function<void()>;

// A fixed set of threads that run tasks in the order given. Thread-safe.
class Executor {
 public:
  explicit Executor(size_t threads);
  ~Executor() { Stop(); }

  // Runs every remaining task, and those they add. Later ones are never run.
  void Stop();

  void Post(Task task);
  // For the very end of a running task. Its thread is about to be free, so none is woken.
  void PostWithoutWaking(Task task);
  bool IsCurrent() const;  // Whether the caller is on one of its threads.

 private:
  void Work();

  Mutex mutex_;
  std::condition_variable work_or_stop_;
  std::deque<Task> tasks_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::thread> threads_;
};

// Runs its tasks one at a time and in order on an executor. A busy strand occupies one thread and
// yields it after each task, so it cannot hold up the others.
//
// Invariant: scheduled_ is true exactly while the executor has one turn of it, waiting or running.
//
// Threads: any.
class Strand : public std::enable_shared_from_this<Strand> {
 public:
  explicit Strand(Executor& executor) : executor_(executor) {}

  void Post(Task task);
  bool busy();             // Whether a task runs or waits.
  bool IsCurrent() const;  // Whether the caller is one of its tasks.

 private:
  Task NextTurn();
  void RunNext();

  Executor& executor_;
  Mutex mutex_;
  std::list<Task> tasks_ ABSL_GUARDED_BY(mutex_);  // Unlike a deque, free while empty.
  bool scheduled_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_EXECUTOR_H_
