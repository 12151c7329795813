#ifndef FAIRPICK_CORE_RETRIEVE_RETRIEVE_H_
#define FAIRPICK_CORE_RETRIEVE_RETRIEVE_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/model/summary.h"
#include "core/retrieve/plan.h"
#include "core/retrieve/shares.h"
#include "core/search/candidates.h"

namespace fairpick {

struct Retrieved {
  Candidates candidates;  // They refer to the pool, which must outlive them.
  Shares shares;
  std::vector<Shortfall> shortfalls;
  bool has_scores = false;  // Under a diversity_weight below 1: whether any row has one.
};

// From a pool to the candidates. Under a share of relevance those are a shortlist, which widens by
// itself as far as the rules need. Otherwise they are all rows that the request allows.
//
// Fails if the pinned elements contradict the fairness or the spacing, and on a shortfall under
// OnShortfall::kFail.
absl::StatusOr<Retrieved> Retrieve(const Plan& plan, RowSource& source, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_RETRIEVE_H_
