// Step two of a request: from candidates to the set that makes the page.

#ifndef FAIRPICK_CORE_SOLVE_CHOOSE_H_
#define FAIRPICK_CORE_SOLVE_CHOOSE_H_

#include "core/model/request.h"
#include "core/paper/post_process.h"
#include "core/search/candidates.h"

namespace fairpick {

// What every objective works from. Each returns a set that meets the quotas, with the pinned points
// first, and needs a place that is not pinned.
struct Problem {
  const Candidates& candidates;
  const Request& request;  // Resolved.
  const PostProcessing& paper;
  Cancelled cancelled;
};

// The set by the objective that the request names.
Indices Choose(const Problem& problem);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_CHOOSE_H_
