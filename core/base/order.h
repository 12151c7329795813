// Ordering without branches, for values that the processor cannot predict.

#ifndef FAIRPICK_CORE_BASE_ORDER_H_
#define FAIRPICK_CORE_BASE_ORDER_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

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

// A stable radix sort by an unsigned key, with a pass for each byte in which the keys differ. For
// thousands of values it is several times faster than std::sort().
template <class Value, class Key>
void SortByKey(std::vector<Value>& values, Key key) {
  uint64_t differing = 0;
  for (const Value& value : values) differing |= key(value) ^ key(values[0]);
  std::vector<Value> sorted(values.size());
  for (int shift = 0; shift < 64; shift += 8) {
    if ((differing >> shift & 0xFF) == 0) continue;
    std::array<uint32_t, 256> starts{};
    for (const Value& value : values) ++starts[key(value) >> shift & 0xFF];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), uint32_t{0});
    for (const Value& value : values) sorted[starts[key(value) >> shift & 0xFF]++] = value;
    values.swap(sorted);
  }
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_ORDER_H_
