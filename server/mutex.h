#ifndef FAIRPICK_SERVER_MUTEX_H_
#define FAIRPICK_SERVER_MUTEX_H_

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "absl/base/thread_annotations.h"

namespace fairpick {

// std::mutex with Abseil's annotations. Debian builds absl::Mutex without the hooks that
// ThreadSanitizer needs, so it would see none of our locking.
class ABSL_LOCKABLE Mutex {
 private:
  friend class MutexLock;
  std::mutex mutex_;
};

class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : lock_(mutex.mutex_) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() {}  // NOLINT(modernize-use-equals-default): annotated.

  void Wait(std::condition_variable& signal) { signal.wait(lock_); }
  void WaitFor(std::condition_variable& signal, std::chrono::milliseconds time) {
    signal.wait_for(lock_, time);
  }

 private:
  std::unique_lock<std::mutex> lock_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_MUTEX_H_
