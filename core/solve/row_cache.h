#ifndef FAIRPICK_CORE_SOLVE_ROW_CACHE_H_
#define FAIRPICK_CORE_SOLVE_ROW_CACHE_H_

#include <cstddef>
#include <vector>

#include "core/solve/points.h"

namespace fairpick {

// Rows of distances from one point to all, computed on first use and kept within a memory budget.
class RowCache {
 public:
  // At most `held` rows are held at a time.
  RowCache(const Points& points, size_t held);

  // The row stays valid until Release().
  absl::Span<const float> Hold(Index point);
  void Release(Index point) { held_[point] = false; }

 private:
  const Points& points_;
  size_t capacity_;
  std::vector<std::vector<float>> rows_;  // By point; empty unless cached.
  std::vector<bool> held_;
  Indices cached_;
  size_t next_victim_ = 0;  // In cached_.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_ROW_CACHE_H_
