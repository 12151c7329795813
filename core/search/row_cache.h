#ifndef FAIRPICK_CORE_SEARCH_ROW_CACHE_H_
#define FAIRPICK_CORE_SEARCH_ROW_CACHE_H_

#include <cstddef>
#include <vector>

#include "core/search/points.h"

namespace fairpick {

// Rows of distances from one point to all, computed on first use and kept within a memory budget.
//
// Invariant: a row that has been acquired and not released is never evicted.
//
// Threads: for one search at a time.
class RowCache {
 public:
  // At most `in_use` rows are acquired at a time.
  RowCache(const Points& points, size_t in_use);

  // The row stays valid until Release().
  absl::Span<const float> Acquire(Index point);
  void Release(Index point) { in_use_[point] = false; }

 private:
  const Points& points_;
  size_t capacity_;
  std::vector<std::vector<float>> rows_;  // By point; empty unless cached.
  std::vector<bool> in_use_;
  Indices cached_;
  size_t next_victim_ = 0;  // In cached_.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_ROW_CACHE_H_
