#ifndef FAIRPICK_SERVER_STREAMS_FREED_MEMORY_H_
#define FAIRPICK_SERVER_STREAMS_FREED_MEMORY_H_

#include <chrono>
#include <cstdint>

namespace fairpick {

// Decides when the process gives freed memory back to the system. Faulting it in again costs more
// than all else that a push does with it, so the heap and the slabs may each keep a sixteenth of
// the memory limit for a few seconds.
//
// Threads: one at a time.
class FreedMemory {
 public:
  explicit FreedMemory(int64_t memory_limit);
  FreedMemory(const FreedMemory&) = delete;
  ~FreedMemory();

  // To be called often, with all that is reserved.
  void Tidy(int64_t held_bytes);
  // To be called more often still, and by any thread that takes memory faster than that. It costs
  // little unless the process grows beyond the limit, with the bytes that are `coming`.
  static void CheckGrowth(int64_t memory_limit, int64_t coming = 0);

 private:
  void SetThresholds(bool is_short) const;

  const int64_t memory_limit_;
  bool was_short_ = false;
  const int64_t may_wait_bytes_;
  int64_t most_held_bytes_ = 0;  // Since the heap was last trimmed.
  std::chrono::steady_clock::time_point due_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_FREED_MEMORY_H_
