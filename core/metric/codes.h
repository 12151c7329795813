// Points in a byte per coordinate. A scan of them reads a quarter of the memory, and says how far
// off each of its results may be.

#ifndef FAIRPICK_CORE_METRIC_CODES_H_
#define FAIRPICK_CORE_METRIC_CODES_H_

#include <cstddef>
#include <cstdint>

#include "core/metric/space.h"

namespace fairpick {

// Points are coded a *tile* at a time, a coordinate per row, so that each SIMD lane takes one
// point.
inline constexpr size_t kCodeTile = 64;

// Point i is centre + scales[i] * its codes, give or take errors[i] in Euclidean distance. The
// centre is near the points, so that what they all share takes up none of the eight bits.
struct CodedPoints {
  size_t count = 0;
  const float* centre = nullptr;
  // These have room for whole tiles.
  const int8_t* codes = nullptr;
  const float* scales = nullptr;
  const float* errors = nullptr;
};

// Writes one whole tile for up to kCodeTile points that lie side by side.
void EncodeTile(const Space& space, const float* centre, const float* points, size_t count,
                int8_t* codes, float* scales, float* errors);

enum class Measure { kDot, kEuclidean, kManhattan };

// The true measure between `from` and point i lies within slacks[i] of values[i], unless either is
// not finite. Both are written for whole tiles.
void Estimate(Measure measure, absl::Span<const float> from, const CodedPoints& points,
              float* values, float* slacks);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_METRIC_CODES_H_
