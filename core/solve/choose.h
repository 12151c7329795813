#ifndef FAIRPICK_CORE_SOLVE_CHOOSE_H_
#define FAIRPICK_CORE_SOLVE_CHOOSE_H_

#include "core/retrieve/plan.h"
#include "core/search/candidates.h"
#include "core/search/greedy.h"

namespace fairpick {

// What every objective works from. Each returns a set that meets the quotas, with the pinned points
// first, and needs a place that is not pinned.
struct Problem {
  Indices TopPage() const { return StartingWith(candidates.pinned, candidates.top_page); }

  const Plan& plan;
  const Candidates& candidates;
  Cancelled cancelled;
};

// The set by the objective that the request names.
Indices Choose(const Plan& plan, const Candidates& candidates, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_CHOOSE_H_
