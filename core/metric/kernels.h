// SIMD loops behind the classes of this folder. Each call runs the best version that the processor
// supports.

#ifndef FAIRPICK_CORE_METRIC_KERNELS_H_
#define FAIRPICK_CORE_METRIC_KERNELS_H_

#include <cstdint>

#include "absl/types/span.h"
#include "core/metric/point_set.h"
#include "core/metric/space.h"

namespace fairpick::kernels {

// A sum of squares outside this range may have lost terms to underflow or overflow.
inline constexpr float kLeastSafeSum = 1e-30F;
inline constexpr float kMostSafeSum = 1e38F;

void Distances(const Space& space, const float* from, absl::Span<const float* const> to,
               float* distances);

// For long points only. rows[i][j] becomes the distance from from[i] to to[j].
void BlockDistances(const Space& space, absl::Span<const float* const> from,
                    absl::Span<const float* const> to, float* const* rows);

// Likewise for Euclidean distances, in half the time. It expands the squares, so their error is a
// few millionths of the points' squared norms, which `from_squares` has. An overflow gives
// infinity.
void RoughDistances(const Space& space, absl::Span<const float* const> from,
                    const float* from_squares, absl::Span<const float* const> to,
                    float* const* rows);

// For short points only. Both read and write whole tiles.
void TileDistances(const PointSet& to, const float* from, float* distances);
// The union of tags[i] over the points whose sum of absolute (Manhattan) or squared differences to
// `from` is below limits[i].
uint32_t TagsWithin(const PointSet& points, const float* from, const float* limits,
                    const uint32_t* tags);

// Scales a non-zero vector to length 1, and returns the length that it had.
double Normalize(absl::Span<const float> vector, float* unit);

// In double precision.
double Dot(absl::Span<const float> a, absl::Span<const float> b);

// Whether every value is a number of magnitude at most `limit`.
bool AllWithin(absl::Span<const float> values, float limit);

}  // namespace fairpick::kernels

#endif  // FAIRPICK_CORE_METRIC_KERNELS_H_
