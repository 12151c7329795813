// Memory that is aligned for the widest vector loads.
//
// It comes from plain `new`. For an aligned block glibc 2.36 looks for more room than the block
// then takes, so a freed one is too small for the next of its size, and the heap creeps up.

#ifndef FAIRPICK_CORE_BASE_ALIGNED_H_
#define FAIRPICK_CORE_BASE_ALIGNED_H_

#include <cstddef>

namespace fairpick {

void* NewAligned(size_t bytes);
void DeleteAligned(void* block);

template <class Value>
struct AlignedAllocator {
  using value_type = Value;

  Value* allocate(size_t count) { return static_cast<Value*>(NewAligned(count * sizeof(Value))); }
  void deallocate(Value* values, size_t /*count*/) { DeleteAligned(values); }
  bool operator==(const AlignedAllocator&) const = default;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_ALIGNED_H_
