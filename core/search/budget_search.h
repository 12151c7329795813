#ifndef FAIRPICK_CORE_SEARCH_BUDGET_SEARCH_H_
#define FAIRPICK_CORE_SEARCH_BUDGET_SEARCH_H_

#include <optional>
#include <vector>

#include "core/search/selection.h"
#include "core/search/subset.h"

namespace fairpick {

// A search for the most diverse set within a budget, among some of the points. Its arguments and
// results are numbered as all points are.
//
// Invariant: best_ holds the fixed points first, meets the quotas and keeps the budget, and
// diversity_ is its diversity.
//
// Threads: for one at a time. It refers to the points and the quotas.
class BudgetSearch {
 public:
  // `order` is the points to search, the most promising first. With `fixed`, which are in every
  // set, its first ones that fit the quotas must be a page that keeps the budget.
  BudgetSearch(const Points& points, const Quotas& quotas, const Budget& budget,
               const Indices& order, const Indices& fixed, Cancelled cancelled);

  // Takes points in order that are a threshold apart, and raises that while the budget lasts.
  void RaiseThreshold();

  // Whether the budget is what holds the closest pair, and neither copies nor the rules are.
  bool IsHeldByBudget();

  // Each ends the search with so many steps of tabu search. The first leaves unspent what does not
  // help the closest pair.
  Indices WithClosestPairFarther(int steps);
  Indices WithAllPairsFarther(int steps);

 private:
  // Fills trial_ at a threshold. Returns its diversity if it is a page with a total gain of
  // `least`.
  std::optional<float> TryThreshold(float threshold, double least);

  const Subset part_;
  const Budget budget_;
  SearchSpace space_;
  const Indices order_;
  const std::vector<double> best_left_;  // The highest gain from each place of order_ on.
  const Indices fixed_;
  Selection best_;
  float diversity_;
  Selection trial_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_BUDGET_SEARCH_H_
