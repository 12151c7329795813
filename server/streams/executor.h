#ifndef FAIRPICK_SERVER_STREAMS_EXECUTOR_H_
#define FAIRPICK_SERVER_STREAMS_EXECUTOR_H_

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/mutex.h"

namespace fairpick {

using Task = std::function<void()>;

// A fixed set of threads that run tasks in the order given. A task wakes the thread that was busy
// last, whose stack and allocations the processor still has in its cache. Thread-safe.
class Executor {
 public:
  explicit Executor(size_t threads);
  ~Executor() { Stop(); }

  // Runs every remaining task, and those they add. Later ones are never run.
  void Stop();

  void Post(Task task);
  // For the very end of a running task. Its thread is about to be free, so none is woken.
  void PostWithoutWaking(Task task);
  bool IsCurrent() const;  // Whether the caller is one of its tasks.

  // For threads that are not the executor's. Runs `step`, and then the first task that `step` has
  // posted, so that no other thread need be woken. At most `most_helpers` threads are kept so at a
  // time, and the tasks of the others take the usual way.
  void HelpAfter(absl::FunctionRef<void()> step, size_t most_helpers);

 private:
  void Work(std::condition_variable& alarm);

  Mutex mutex_;
  std::vector<std::condition_variable> alarms_;  // One for each thread.
  // Of the threads that sleep and have not been woken, in the order in which they fell asleep.
  std::vector<std::condition_variable*> idle_ ABSL_GUARDED_BY(mutex_);
  std::deque<Task> tasks_ ABSL_GUARDED_BY(mutex_);
  size_t helpers_ ABSL_GUARDED_BY(mutex_) = 0;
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
