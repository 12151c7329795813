#include "core/metric/space.h"

#include <algorithm>
#include <cmath>

#include "core/metric/kernels.h"

namespace fairpick {

double Space::Prepare(absl::Span<const float> vector, float* point) const {
  std::fill_n(point + stride() - 4, 4, 0.0F);
  if (metric_ == Metric::kAngular) return kernels::Normalize(vector, point);
  std::copy(vector.begin(), vector.end(), point);
  return 1;
}

void Space::Distances(const float* from, absl::Span<const float* const> to,
                      float* distances) const {
  kernels::Distances(*this, from, to, distances);
}

float Space::Distance(const float* a, const float* b) const {
  float distance = 0;
  Distances(a, {&b, 1}, &distance);
  return distance;
}

double Space::FromOrdering(float distance) const {
  return metric_ == Metric::kAngular ? 2 * std::asin(std::min(distance / 2.0, 1.0)) : distance;
}

double Space::ToOrdering(double distance) const {
  return metric_ == Metric::kAngular ? 2 * std::sin(distance / 2) : distance;
}

float Space::ShareOfOrdering(float distance, double share) const {
  if (share == 1) return distance;
  return static_cast<float>(ToOrdering(share * FromOrdering(distance)));
}

double Space::PreciseDistance(const float* a, const float* b) const {
  double absolute_differences = 0;
  double squared_differences = 0;
  double squared_sums = 0;
  for (size_t i = 0; i < dimension_; ++i) {
    const double difference = double{a[i]} - b[i];
    const double sum = double{a[i]} + b[i];
    absolute_differences += std::abs(difference);
    squared_differences += difference * difference;
    squared_sums += sum * sum;
  }
  if (metric_ == Metric::kManhattan) return absolute_differences;
  if (metric_ == Metric::kEuclidean) return std::sqrt(squared_differences);
  // Unlike acos and asin, this form is accurate both near 0 and near pi.
  return 2 * std::atan2(std::sqrt(squared_differences), std::sqrt(squared_sums));
}

}  // namespace fairpick
