#ifndef FAIRPICK_CORE_SOLVE_FIT_H_
#define FAIRPICK_CORE_SOLVE_FIT_H_

#include "absl/status/statusor.h"
#include "core/model/request.h"
#include "core/search/candidates.h"

namespace fairpick {

// Finds the candidates' best page under rules, and lowers their quotas to what that attains. A
// count that is short becomes exact, so every page within the quotas has the same shortfalls.
// `wanted` is what the values' minimums were before any were lowered.
//
// Returns whether the page attains all that the quotas asked. Fails with FAILED_PRECONDITION if no
// page spaces the pinned points.
absl::StatusOr<bool> FitToRules(const Request& resolved, absl::Span<const Quotas::Value> wanted,
                                Candidates& candidates, Cancelled cancelled);

// The places that the values' minimums miss. One element may serve several rules, so it is the most
// that any one rule does.
int MissedPlaces(absl::Span<const Quotas::Value> wanted, const Quotas& attained);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_FIT_H_
