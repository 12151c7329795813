#include "core/index/code_table.h"

#include <algorithm>
#include <cmath>

namespace fairpick {

std::vector<float> MeanOf(const Space& space, const PointList& points) {
  std::vector<float> mean(space.stride());
  const float weight = 1 / static_cast<float>(points.size());
  for (const float* point : points) {
    for (size_t i = 0; i < mean.size(); ++i) mean[i] += weight * point[i];
  }
  return mean;
}

CodeTable::CodeTable(const Space& space, const PointList& points)
    : count_(points.size()), centre_(MeanOf(space, points)) {
  const size_t stride = space.stride();
  const size_t padded = (count_ + kCodeTile - 1) / kCodeTile * kCodeTile;
  columns_.resize(3 * padded);
  codes_ = PointBuffer(padded * stride / sizeof(float));
  PointBuffer tile(kCodeTile * stride);
  for (size_t first = 0; first < count_; first += kCodeTile) {
    const size_t count = std::min(kCodeTile, count_ - first);
    for (size_t i = 0; i < count; ++i)
      std::copy_n(points[first + i], stride, tile.data() + i * stride);
    float* const scales = columns_.data() + first;
    EncodeTile(space, centre(), tile.data(), count,
               {reinterpret_cast<int8_t*>(codes_.data()) + first * stride, scales, scales + padded,
                scales + 2 * padded});
  }
}

float CodeTable::Radius() const {
  double squares = 0;
  for (const double norm : absl::MakeConstSpan(points().norms, count_)) squares += norm * norm;
  return static_cast<float>(std::sqrt(squares / static_cast<double>(count_)));
}

void CodeTable::Estimate(const Estimator& estimator, std::vector<float>& values) const {
  const size_t padded = columns_.size() / 3;
  values.resize(2 * padded);
  estimator.Estimate(points(), values.data(), values.data() + padded);
  values.resize(count_);
  std::ranges::replace_if(
      values, [](float value) { return std::isnan(value); }, -INFINITY);
}

}  // namespace fairpick
