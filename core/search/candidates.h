#ifndef FAIRPICK_CORE_SEARCH_CANDIDATES_H_
#define FAIRPICK_CORE_SEARCH_CANDIDATES_H_

#include <string>
#include <vector>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// All that choosing and ordering know of a request's elements.
//
// Invariants:
// 1. Some set of the points holds all of `pinned` and meets `quotas`.
// 2. No point is of a group whose maximum is 0.
struct Candidates {
  Points points;
  std::vector<double> relevance;  // By point.
  Indices pinned;                 // In rising order.
  Quotas quotas;

  std::vector<std::string> labels;  // By GroupIndex, in rising order.
  // By point: its index in the pool, or the pool's size plus its index in include_elements.
  Indices origins;
  PointBuffer own_points;  // Those that the pool does not hold as points.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_CANDIDATES_H_
