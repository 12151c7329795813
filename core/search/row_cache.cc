#include "core/search/row_cache.h"

#include <algorithm>
#include <utility>

#include "absl/container/inlined_vector.h"

namespace fairpick {
namespace {

// In distances. For short points, computing a row again is cheaper than touching fresh memory.
constexpr size_t kShortBudget = size_t{1} << 17;
constexpr size_t kLongBudget = size_t{1} << 24;
constexpr size_t kLeastSpareRows = 16;

}  // namespace

RowCache::RowCache(const Points& points)
    : points_(points),
      spare_rows_(
          std::max(kLeastSpareRows,
                   (points.space().is_short() ? kShortBudget : kLongBudget) / points.size())),
      rows_(points.size()),
      users_(points.size()) {}

void RowCache::Prefetch(absl::Span<const Index> points) {
  absl::InlinedVector<const float*, 8> from;
  absl::InlinedVector<float*, 8> rows;
  for (const Index point : points) {
    if (!Has(point)) {
      from.push_back(points_.point(point));
      rows.push_back(Allocate(point));
    }
    Acquire(point);
  }
  points_.set().Distances(from, rows.data());
  for (const Index point : points) Release(point);
}

float* RowCache::Allocate(Index point) {
  if (cached_.size() < in_use_ + spare_rows_) {
    cached_.push_back(point);
    rows_[point] = PointBuffer(points_.set().padded_size());
  } else {
    do {
      next_victim_ = (next_victim_ + 1) % cached_.size();
    } while (users_[cached_[next_victim_]] > 0);
    rows_[point] = std::move(rows_[std::exchange(cached_[next_victim_], point)]);
  }
  return rows_[point].data();
}

}  // namespace fairpick
