#ifndef FAIRPICK_CORE_METRIC_SPACE_H_
#define FAIRPICK_CORE_METRIC_SPACE_H_

#include <cstddef>
#include <memory>

#include "absl/types/span.h"
#include "core/base/aligned.h"

namespace fairpick {

enum class Metric { kEuclidean, kManhattan, kAngular };

// The largest magnitude a coordinate may have. It keeps every distance within float's range.
inline constexpr float kMaxCoordinate = 1e30F;

// Memory for points, aligned for the widest vector loads.
class PointBuffer {
 public:
  PointBuffer() = default;
  explicit PointBuffer(size_t floats)
      : floats_(static_cast<float*>(NewAligned(floats * sizeof(float)))) {}

  float* data() { return floats_.get(); }
  const float* data() const { return floats_.get(); }

 private:
  struct Free {
    void operator()(float* floats) const { DeleteAligned(floats); }
  };
  std::unique_ptr<float, Free> floats_;
};

// A metric and a dimension. Distances are measured between *points*: vectors that Prepare() has
// padded to stride() floats and, under the angular metric, scaled to length 1.
//
// A distance is symmetric to the bit, zero only between equal points, and the same whichever other
// points are measured with it. Thread-safe.
class Space {
 public:
  Space(Metric metric, size_t dimension) : metric_(metric), dimension_(dimension) {}

  Metric metric() const { return metric_; }
  size_t dimension() const { return dimension_; }
  size_t stride() const { return (dimension_ + 3) / 4 * 4; }

  // Short points are best measured many at a time, one per SIMD lane.
  bool is_short() const { return dimension_ <= 16; }

  // Whether Distances() and BallSets can measure from a vector as it is, unpadded and unaligned.
  bool measures_vectors() const {
    return metric_ != Metric::kAngular && (is_short() || stride() == dimension_);
  }

  // `vector` has dimension() values within kMaxCoordinate, not all zero if the metric is angular.
  // Returns what it was divided by.
  double Prepare(absl::Span<const float> vector, float* point) const;

  // Writes the distance from `from` to each of `to`.
  void Distances(const float* from, absl::Span<const float* const> to, float* distances) const;
  float Distance(const float* a, const float* b) const;

  // A space that puts pairs of the same points in the same order, with less work: chords in place
  // of angles.
  Space ForOrdering() const {
    return {metric_ == Metric::kAngular ? Metric::kEuclidean : metric_, dimension_};
  }
  // The distance here that one in that space stands for.
  double FromOrdering(float distance) const;
  // The reverse, for one that two points can have.
  double ToOrdering(double distance) const;
  // The distance in that space that stands for `share` of what this one stands for.
  float ShareOfOrdering(float distance, double share) const;

  // In double precision, without SIMD.
  double PreciseDistance(const float* a, const float* b) const;

 private:
  Metric metric_;
  size_t dimension_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_METRIC_SPACE_H_
