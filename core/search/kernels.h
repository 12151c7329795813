// SIMD loops behind the searches. A point *conflicts* with another that is closer than the
// threshold.

#ifndef FAIRPICK_CORE_SEARCH_KERNELS_H_
#define FAIRPICK_CORE_SEARCH_KERNELS_H_

#include <cstddef>
#include <limits>

#include "absl/types/span.h"

namespace fairpick::kernels {

// Adds `change` to conflicts[i] wherever distances[i] < threshold.
void CountConflicts(absl::Span<const float> distances, float threshold, float change,
                    float* conflicts);

// Lowers least[i] to values[i].
void KeepLeast(absl::Span<const float> values, float* least);

// Lowers least[i] and second[i] to the two smallest of themselves and values[i]. If `tags` is
// given, tags[i] becomes `tag` wherever least[i] falls.
void KeepTwoLeast(absl::Span<const float> values, float* least, float* second,
                  float* tags = nullptr, float tag = 0);

// What it costs to let point i take a leaving point's place:
// penalty * (conflicts[i], less the one with the leaving point) + surcharge - rewards[i].
struct Costs {
  const float* conflicts;
  const float* distances_to_leaving;
  const float* rewards;
  float threshold;
  float penalty;
  float surcharge = 0;
};

struct Cheapest {
  // Not infinity, which is above where some instruction sets start a minimum.
  static constexpr float kNone = std::numeric_limits<float>::max();

  size_t point = 0;
  float cost = kNone;
};

// Replaces `cheapest` if a point in [begin, end) costs less.
void FindCheapest(const Costs& costs, size_t begin, size_t end, Cheapest& cheapest);

}  // namespace fairpick::kernels

#endif  // FAIRPICK_CORE_SEARCH_KERNELS_H_
