#ifndef FAIRPICK_CORE_BASE_PREFETCH_H_
#define FAIRPICK_CORE_BASE_PREFETCH_H_

#include <algorithm>
#include <cstddef>

namespace fairpick {

// Has the processor fetch the start of these bytes into its cache. It follows a longer run by
// itself. `first` may be null.
inline void Prefetch(const void* first, size_t bytes = 1) {
  constexpr size_t kLine = 64;
  constexpr size_t kMostBytes = 1024;
  if (first == nullptr) return;
  // The step past the last whole line reaches the end of bytes that begin in the middle of one.
  const size_t last = std::clamp<size_t>(bytes, 1, kMostBytes) - 1;
  for (size_t i = 0; i < last + kLine; i += kLine) {
    __builtin_prefetch(static_cast<const char*>(first) + std::min(i, last));
    asm volatile("");  // GCC drops loops and calls that do nothing but prefetch.
  }
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_PREFETCH_H_
