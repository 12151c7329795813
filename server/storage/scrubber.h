#ifndef FAIRPICK_SERVER_STORAGE_SCRUBBER_H_
#define FAIRPICK_SERVER_STORAGE_SCRUBBER_H_

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "absl/status/status.h"

namespace fairpick {

// Runs a costly piece of work on its own thread after it has been asked for: at once, but at most
// once a day. Thread-safe.
class Scrubber {
 public:
  // The work should end soon once its argument is true. If it fails it is tried again in an hour.
  explicit Scrubber(std::function<absl::Status(std::atomic<bool>&)> work)
      : work_(std::move(work)), thread_([this] { Run(); }) {}
  ~Scrubber() {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    changed_.notify_one();
    thread_.join();
  }

  void Ask() {
    const std::lock_guard lock(mutex_);
    asked_ = true;
    changed_.notify_one();
  }

 private:
  void Run() {
    std::unique_lock lock(mutex_);
    while (true) {
      changed_.wait(lock, [&] { return asked_ || stopping_; });
      if (stopping_) return;
      asked_ = false;
      lock.unlock();
      const bool done = work_(stopping_).ok();
      lock.lock();
      asked_ |= !done;
      changed_.wait_for(lock, std::chrono::hours(done ? 24 : 1), [&] { return stopping_.load(); });
    }
  }

  const std::function<absl::Status(std::atomic<bool>&)> work_;
  std::mutex mutex_;
  std::condition_variable changed_;
  bool asked_ = false;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_SCRUBBER_H_
