#ifndef FAIRPICK_CORE_SEARCH_CANDIDATES_H_
#define FAIRPICK_CORE_SEARCH_CANDIDATES_H_

#include <string>
#include <vector>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// All that choosing and ordering know of a request's elements.
//
// The elements of `away_from` are the last points. They are pinned, in a group of their own that
// adds to the size, so every search keeps its distance from them without knowing of them.
//
// Invariants:
// 1. Some set of the points holds all of `pinned` and meets `quotas`.
// 2. No point is of a group whose maximum is 0.
// 3. Points are in order of group, and under Request::share_to_keep() of falling relevance within
// it.
struct Candidates {
  // Those that a page may hold.
  size_t returnable() const { return points.size() - away; }

  Space space;
  Points points;                  // In space.ForOrdering().
  std::vector<double> relevance;  // By point.
  std::vector<double> draws;  // By point, in [0, 1), from the seed and the id. Empty if unseeded.
  Indices pinned;             // In rising order.
  size_t away = 0;

  Quotas quotas;
  Indices
      best_page;  // With rules: the most relevant page found, in an order that keeps the spacing.
  std::vector<int> promised;        // By GroupIndex: the places that the fairness guarantees.
  std::vector<std::string> labels;  // Of the first groups, and of all where the pool has guesses.

  // By point: its index in the pool, or the pool's size plus its index in include_elements.
  Indices origins;
  PointBuffer own_points;  // Those that the pool does not hold as points.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_CANDIDATES_H_
