#ifndef FAIRPICK_CORE_SEARCH_ROW_CACHE_H_
#define FAIRPICK_CORE_SEARCH_ROW_CACHE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/search/points.h"

namespace fairpick {

// Rows of distances from one point to all, computed on first use and kept within a memory budget.
//
// Invariant: a row that has been acquired more often than released is never evicted.
//
// Threads: for one search at a time.
class RowCache {
 public:
  explicit RowCache(const Points& points);

  bool Has(Index point) const { return rows_[point].data() != nullptr; }

  // Computes the missing ones of these rows together, which is faster than one by one.
  void Prefetch(absl::Span<const Index> points);

  // The row stays valid until Release().
  absl::Span<const float> Acquire(Index point) {
    if (!Has(point)) Prefetch({&point, 1});
    if (users_[point]++ == 0) ++in_use_;
    return {rows_[point].data(), points_.size()};
  }

  void Release(Index point) {
    if (--users_[point] == 0) --in_use_;
  }

 private:
  float* Allocate(Index point);

  const Points& points_;
  const size_t spare_rows_;        // How many may be kept beside those in use.
  std::vector<PointBuffer> rows_;  // By point; null unless cached.
  std::vector<uint16_t> users_;    // By point.
  size_t in_use_ = 0;
  Indices cached_;
  size_t next_victim_ = 0;  // In cached_.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_ROW_CACHE_H_
