#ifndef FAIRPICK_CORE_SOLVE_PROBLEM_H_
#define FAIRPICK_CORE_SOLVE_PROBLEM_H_

#include <random>
#include <vector>

#include "core/retrieve/plan.h"
#include "core/search/candidates.h"
#include "core/search/greedy.h"

namespace fairpick {

// What an objective works from. It refers to the plan and the candidates.
struct Problem {
  // As the request has it.
  static Problem For(const Plan& plan, const Candidates& candidates, Cancelled cancelled);

  // A page of high merit that begins with these points. Under rules the result may be no page.
  Indices TopPageWith(const Indices& first) const;
  // Shuffles these points and takes them in order. Where the rules defeat that, it gives top_page.
  Indices RandomPage(Indices& among, std::mt19937_64& random) const;
  Budget budget() const { return {candidates.merit, least_merit}; }

  const Plan& plan;
  const Candidates& candidates;
  Cancelled cancelled;
  Indices fixed;     // The points that every set has: the pinned ones, and perhaps more.
  Indices top_page;  // It begins with those, and keeps the budget.
  int effort;
  double least_merit;  // With a budget.
};

// One way to tell good sets from bad.
struct Goal {
  struct Verdict {
    double value;     // Higher is better.
    Indices weakest;  // The set's points, beginning with those that it would do best without.
  };

  // A set that meets the quotas, with the fixed points first. It needs a place that is not fixed.
  Indices (*choose)(const Problem&);
  // For a set that meets the quotas, with the pinned points first.
  Verdict (*judge)(const Problem&, const Indices& set);
};

// Swaps get stuck, most of all under rules. So among few points this runs `search` for several
// starts, numbered from 0, and returns the best result.
Indices BestOfStarts(const Problem& problem, decltype(Goal::judge) judge,
                     absl::FunctionRef<Indices(int start)> search);

// The points of `set` by rising worth, which is given by place.
Indices ByRisingWorth(const Indices& set, const std::vector<double>& worth);

// In units of G. It forgives the rounding of sums, so that ties stay ties at any scale.
inline constexpr double kMeritTolerance = 1e-12;

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_PROBLEM_H_
