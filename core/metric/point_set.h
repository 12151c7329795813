#ifndef FAIRPICK_CORE_METRIC_POINT_SET_H_
#define FAIRPICK_CORE_METRIC_POINT_SET_H_

#include <cstddef>
#include <vector>

#include "absl/types/span.h"
#include "core/base/aligned.h"
#include "core/metric/space.h"

namespace fairpick {

// Points laid out so that measuring one point against all of them is fast. Short points are copied
// into tiles, a coordinate per row, so that each SIMD lane takes one point. It refers to the points
// it was given, which must outlive its use.
class PointSet {
 public:
  static constexpr size_t kTilePoints = 16;
  struct alignas(64) TileRow {
    float lanes[kTilePoints] = {};
  };

  explicit PointSet(const Space& space) : space_(space) {}

  const Space& space() const { return space_; }
  size_t size() const { return points_.size(); }
  absl::Span<const float* const> points() const { return points_; }
  // dimension() rows per tile. Empty unless the space is short.
  absl::Span<const TileRow> tiles() const { return tiles_; }

  size_t heap_bytes() const {
    return points_.capacity() * sizeof(float*) + tiles_.capacity() * sizeof(TileRow);
  }

  void Reserve(size_t points);
  void Add(const float* point);
  void Clear();

  // Gives the same values as Space::Distances(). `distances` must have room for whole tiles.
  void Distances(const float* from, float* distances) const;
  // Likewise from each of several points, into a row each. Faster than one by one.
  void Distances(absl::Span<const float* const> from, float* const* rows) const;
  size_t padded_size() const { return (size() + kTilePoints - 1) / kTilePoints * kTilePoints; }

 private:
  Space space_;
  std::vector<const float*> points_;
  std::vector<TileRow, AlignedAllocator<TileRow>> tiles_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_METRIC_POINT_SET_H_
