// Comparisons without branches, for values that the processor cannot predict.

#ifndef FAIRPICK_CORE_BASE_ORDER_H_
#define FAIRPICK_CORE_BASE_ORDER_H_

#include <bit>
#include <cstddef>
#include <cstdint>

namespace fairpick {

// Orders as the number does, and is quicker to compare. Only a NaN gives 0.
inline uint64_t OrderedBits(double number) {
  const auto bits = std::bit_cast<uint64_t>(number + 0.0);  // The sum is never -0.
  return bits >> 63 != 0 ? ~bits : bits | uint64_t{1} << 63;
}

// The last value that passes a test, or the first if none does. There must be a value, and those
// that pass must come before the others.
template <class Values, class Test>
auto* LastPassing(Values& values, Test test) {
  auto* last = values.data();
  for (size_t left = values.size(); left > 1; left -= left / 2)
    last += test(last[left / 2]) ? left / 2 : 0;
  return last;
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_ORDER_H_
