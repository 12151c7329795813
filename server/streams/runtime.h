#ifndef FAIRPICK_SERVER_STREAMS_RUNTIME_H_
#define FAIRPICK_SERVER_STREAMS_RUNTIME_H_

#include <atomic>
#include <cstdint>
#include <functional>

#include "absl/status/status.h"
#include "core/model/element.h"
#include "server/streams/executor.h"
#include "server/streams/limits.h"

namespace fairpick {

using Clock = std::function<Micros()>;

// Sums over all streams.
struct Totals {
  // At present.
  std::atomic<int64_t> streams = 0;
  std::atomic<int64_t> loaded_streams = 0;
  std::atomic<int64_t> damaged_streams = 0;
  std::atomic<int64_t> kept_elements = 0;
  std::atomic<int64_t> memory_bytes = 0;
  std::atomic<int64_t> backlog_bytes = 0;
  std::atomic<int64_t> unsynced_changes = 0;
  // Since the start.
  std::atomic<int64_t> pushed_elements = 0;
  std::atomic<int64_t> duplicate_batches = 0;
  std::atomic<int64_t> shortfall_summaries = 0;
  std::atomic<int64_t> storage_failures = 0;
};

// One owner's part of a total, withdrawn when it is destroyed. Thread-safe.
class Contribution {
 public:
  explicit Contribution(std::atomic<int64_t>& total, int64_t value = 0) : total_(total) {
    Set(value);
  }
  Contribution(const Contribution&) = delete;
  ~Contribution() { Set(0); }

  int64_t value() const { return value_; }
  void Set(int64_t value) { total_ += value - value_.exchange(value); }

 private:
  std::atomic<int64_t>& total_;
  std::atomic<int64_t> value_ = 0;
};

// What all streams share.
struct Runtime {
  // Whether `bytes` more would stay within the memory limit.
  absl::Status CheckMemory(int64_t bytes) const {
    return CheckLimit("the memory that streams need, in bytes,", totals.memory_bytes + bytes,
                      limits.memory_bytes, "memory-bytes");
  }

  Clock clock;
  Limits limits;
  Totals& totals;
  Executor& writers;  // Runs the strands.
  Executor& solvers;  // Apart from the writers, so that long searches never delay pushes.
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_RUNTIME_H_
