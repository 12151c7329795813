#ifndef FAIRPICK_SERVER_STREAMS_TOTALS_H_
#define FAIRPICK_SERVER_STREAMS_TOTALS_H_

#include <atomic>
#include <cstdint>

namespace fairpick {

// Sums over all streams. Memory counts their bytes.
struct Totals {
  // At present.
  std::atomic<int64_t> streams = 0;
  std::atomic<int64_t> loaded_streams = 0;
  std::atomic<int64_t> damaged_streams = 0;
  std::atomic<int64_t> kept_elements = 0;
  std::atomic<int64_t> values_behind = 0;
  std::atomic<int64_t> backlog_bytes = 0;
  std::atomic<int64_t> unsynced_changes = 0;
  // Since the start.
  std::atomic<int64_t> synced_changes = 0;
  std::atomic<int64_t> pushed_elements = 0;
  std::atomic<int64_t> late_elements = 0;
  std::atomic<int64_t> impressions = 0;
  std::atomic<int64_t> impressions_not_held = 0;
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

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_TOTALS_H_
