#include "core/metric/point_set.h"

#include "core/metric/kernels.h"

namespace fairpick {

void PointSet::Reserve(size_t points) {
  points_.reserve(points);
  if (space_.is_short()) tiles_.reserve((points / kTilePoints + 1) * space_.dimension());
}

void PointSet::Add(const float* point) {
  const size_t lane = size() % kTilePoints;
  points_.push_back(point);
  if (!space_.is_short()) return;
  const size_t dimension = space_.dimension();
  if (lane == 0) tiles_.resize(tiles_.size() + dimension);
  TileRow* tile = &tiles_[tiles_.size() - dimension];
  for (size_t i = 0; i < dimension; ++i) tile[i].lanes[lane] = point[i];
}

void PointSet::Clear() {
  points_.clear();
  tiles_.clear();
}

void PointSet::Distances(const float* from, float* distances) const {
  if (space_.is_short()) {
    kernels::TileDistances(*this, from, distances);
  } else {
    space_.Distances(from, points_, distances);
  }
}

void PointSet::Distances(absl::Span<const float* const> from, float* const* rows) const {
  if (!space_.is_short() && from.size() > 1)
    return kernels::BlockDistances(space_, from, points_, rows);
  for (const float* point : from) Distances(point, *rows++);
}

}  // namespace fairpick
