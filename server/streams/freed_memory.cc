#include "server/streams/freed_memory.h"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <mutex>
#include <utility>

#include "core/window/slab.h"
#include "server/streams/machine.h"

namespace fairpick {
namespace {

constexpr auto kReturnInterval = std::chrono::seconds(5);
constexpr int64_t kWorthTrimming = 16 << 20;

int64_t MayWaitBytes(int64_t memory_limit) { return memory_limit / 16; }

int64_t ResidentBytes() {
  int64_t mapped_pages = 0;
  int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return resident_pages * getpagesize();
}

}  // namespace

FreedMemory::FreedMemory(int64_t memory_limit)
    : memory_limit_(memory_limit),
      may_wait_bytes_(MayWaitBytes(memory_limit)),
      due_(std::chrono::steady_clock::now() + kReturnInterval) {
  SetThresholds(/*is_short=*/false);
  // Each arena may keep that much, and strands move from thread to thread.
  mallopt(M_ARENA_MAX, static_cast<int>(std::max<int64_t>(2, UsableCores())));
  Slab::KeepSpare(may_wait_bytes_);
}

FreedMemory::~FreedMemory() { Slab::KeepSpare(0); }

// By default glibc returns a freed batch's pages at once, which is slow. Where memory is scarce it
// has to, since they would lie unused in the middle of a heap.
void FreedMemory::SetThresholds(bool is_short) const {
  const auto kept_bytes =
      static_cast<int>(is_short ? std::clamp<int64_t>(memory_limit_ / 512, 128 << 10, 32 << 20)
                                : std::clamp<int64_t>(memory_limit_ / 32, 2 << 20, 32 << 20));
  mallopt(M_MMAP_THRESHOLD, kept_bytes);
  mallopt(M_TRIM_THRESHOLD, std::min(2 * kept_bytes, 32 << 20));
}

void FreedMemory::Tidy(int64_t held_bytes) {
  const bool is_short = held_bytes > memory_limit_ / 4 * 3;
  if (std::exchange(was_short_, is_short) != is_short) SetThresholds(is_short);
  const auto now = std::chrono::steady_clock::now();
  const bool is_due = is_short || now >= due_;
  if (is_due) {
    due_ = now + kReturnInterval;
    Slab::ReturnUnused();
  }
  Slab::KeepSpare(is_short ? 0 : may_wait_bytes_);

  // The allocator keeps what is freed in the middle of its heaps.
  const bool fell =
      most_held_bytes_ - held_bytes > std::max(kWorthTrimming, is_due ? 0 : may_wait_bytes_);
  if (fell || is_short) malloc_trim(0);
  most_held_bytes_ = fell ? held_bytes : std::max(most_held_bytes_, held_bytes);
}

// Whatever the thresholds, glibc puts a large block into a gap of a heap if one fits, and keeps its
// pages once it is freed. So the process can grow quickly while the reservations do not.
void FreedMemory::CheckGrowth(int64_t memory_limit, int64_t coming) {
  static std::mutex mutex;  // Those who would take more wait for a trim that is under way.
  static int64_t least_resident = 0;  // Since growth last had the heap trimmed.
  const std::scoped_lock lock(mutex);
  const int64_t resident = ResidentBytes();
  least_resident = std::min(least_resident, resident);
  if (resident + coming <= std::max(memory_limit, least_resident) + MayWaitBytes(memory_limit))
    return;
  Slab::ReturnAll();
  malloc_trim(0);
  least_resident = ResidentBytes();
}

}  // namespace fairpick
