#ifndef FAIRPICK_CORE_SEARCH_CANDIDATES_H_
#define FAIRPICK_CORE_SEARCH_CANDIDATES_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/search/points.h"

namespace fairpick {

// All that an objective and the order know of a request's elements.
//
// Invariants:
// 1. top_page holds all of `pinned` and meets `quotas`.
// 2. No point is of a group whose maximum is 0.
// 3. Points are in order of group, and with a budget of falling merit within it.
struct Candidates {
  Space space;
  Points points;                   // In space.ForOrdering().
  Indices pinned;                  // In rising order.
  std::vector<const float*> away;  // The points of `away_from`, which are not among the others.
  // The points of the request's `previous`, each once and in that order. Gaps stand for the others.
  std::vector<std::optional<Index>> previous;

  // By point.
  Indices origins;  // As ScoredRow::index.
  std::vector<double> relevance;
  std::vector<double> draws;  // In [0, 1), from the seed and the id. Empty without a seed.
  // With a budget, the gains. Otherwise the relevance, with some noise under a seed.
  std::vector<double> merit;

  bool has_budget = false;  // Whether a share of relevance is to be kept, and there is any to lose.
  Indices ranked;           // The points that are worth searching, by falling merit.
  Indices top_page;  // The page of the highest merit found, in an order that keeps the spacing.

  Quotas quotas;
  std::vector<int> promised;                // By group: the places that the fairness guarantees.
  std::vector<std::string> labels;          // By group, if the pool has guesses.
  std::shared_ptr<PointBuffer> own_points;  // Those that the pool does not hold as points.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_CANDIDATES_H_
