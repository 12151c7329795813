// How near an arrival is to a net, and the SIMD loops that a cohort runs over that.

#ifndef FAIRPICK_CORE_SKETCH_NEARNESS_H_
#define FAIRPICK_CORE_SKETCH_NEARNESS_H_

#include <bit>
#include <cstddef>
#include <cstdint>

#include "absl/types/span.h"

namespace fairpick {

// An arrival, the member of a net that is nearest to it so far, and their distance. Distances order
// as their bits do, so of two words for one arrival the lesser has the nearer member, or the
// earlier of equals.
struct Nearness {
  static constexpr int kMemberShift = 16;
  static constexpr int kDistanceShift = 32;
  static constexpr size_t kMostIndex = (1 << kMemberShift) - 1;  // Of an arrival or a member.

  static Nearness Of(size_t arrival, size_t member, float distance) {
    return {uint64_t{std::bit_cast<uint32_t>(distance)} << kDistanceShift | member << kMemberShift |
            arrival};
  }

  size_t arrival() const { return word & kMostIndex; }
  size_t member() const { return word >> kMemberShift & kMostIndex; }
  float distance() const {
    return std::bit_cast<float>(static_cast<uint32_t>(word >> kDistanceShift));
  }

  uint64_t word = 0;
};

namespace kernels {

// Every array that these loops are given needs an entry for each open arrival and so many more,
// which they may spoil.
inline constexpr size_t kNearnessPadding = 8;

// Tells each open arrival of a member at distances[i] from it. Those nearer than `reach` move to
// `closed`, and the rest keep their order at the front of `open` and `points`. Returns how many
// those are.
size_t CloseWithin(absl::Span<const float> distances, size_t member, float reach, Nearness* open,
                   const float** points, Nearness* closed);

// The place of the greatest distance, the last of equals. `open` must not be empty.
size_t FindFarthest(absl::Span<const Nearness> open);

}  // namespace kernels
}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_NEARNESS_H_
