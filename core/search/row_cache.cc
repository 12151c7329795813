#include "core/search/row_cache.h"

#include <algorithm>

namespace fairpick {
namespace {

// In distances. For short points, computing a row again is cheaper than touching fresh memory.
constexpr size_t kShortBudget = size_t{1} << 17;
constexpr size_t kLongBudget = size_t{1} << 24;

}  // namespace

RowCache::RowCache(const Points& points, size_t in_use)
    : points_(points),
      capacity_(in_use +
                std::max<size_t>(
                    16, (points.space().is_short() ? kShortBudget : kLongBudget) / points.size())),
      rows_(points.size()),
      in_use_(points.size()) {}

absl::Span<const float> RowCache::Acquire(Index point) {
  in_use_[point] = true;
  if (!rows_[point].empty()) return rows_[point];
  if (cached_.size() < capacity_) {
    cached_.push_back(point);
  } else {
    do {
      next_victim_ = (next_victim_ + 1) % capacity_;
    } while (in_use_[cached_[next_victim_]]);
    rows_[point].swap(rows_[cached_[next_victim_]]);
    cached_[next_victim_] = point;
  }
  points_.DistancesToAll(point, rows_[point]);
  return rows_[point];
}

}  // namespace fairpick
