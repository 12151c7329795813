#ifndef FAIRPICK_CORE_INDEX_CODE_TABLE_H_
#define FAIRPICK_CORE_INDEX_CODE_TABLE_H_

#include <cstdint>
#include <vector>

#include "absl/types/span.h"
#include "core/metric/codes.h"

namespace fairpick {

using PointList = std::vector<const float*>;

std::vector<float> MeanOf(const Space& space, const PointList& points);

// The codes of some points, around their mean. It does not refer to the points. Immutable.
class CodeTable {
 public:
  CodeTable(const Space& space, const PointList& points);  // There must be one.

  CodedPoints points() const {
    const size_t padded = columns_.size() / 3;
    return {
        count_,          centre_.data(),           reinterpret_cast<const int8_t*>(codes_.data()),
        columns_.data(), columns_.data() + padded, columns_.data() + 2 * padded};
  }
  const float* centre() const { return centre_.data(); }
  float Radius() const;  // The root mean square of the points' distances from it.
  size_t EstimateBytes() const {
    return (centre_.size() + columns_.size()) * sizeof(float) +
           columns_.size() / 3 * centre_.size();
  }

  // What the estimator gives for each point. What overflows counts as farthest.
  void Estimate(const Estimator& estimator, std::vector<float>& values) const;

 private:
  size_t count_;
  std::vector<float> centre_;
  std::vector<float> columns_;  // The scales, the errors and the norms.
  PointBuffer codes_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_INDEX_CODE_TABLE_H_
