// SIMD loops behind Space. Each call runs the best version that the processor supports.

#ifndef FAIRPICK_CORE_METRIC_KERNELS_H_
#define FAIRPICK_CORE_METRIC_KERNELS_H_

#include "absl/types/span.h"
#include "core/metric/space.h"

namespace fairpick::kernels {

void Distances(const Space& space, const float* from, absl::Span<const float* const> to,
               float* distances);

// Scales a non-zero vector to length 1.
void Normalize(absl::Span<const float> vector, float* unit);

// Whether every value is a number of magnitude at most `limit`.
bool AllWithin(absl::Span<const float> values, float limit);

}  // namespace fairpick::kernels

#endif  // FAIRPICK_CORE_METRIC_KERNELS_H_
