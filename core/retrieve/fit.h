#ifndef FAIRPICK_CORE_RETRIEVE_FIT_H_
#define FAIRPICK_CORE_RETRIEVE_FIT_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/retrieve/plan.h"
#include "core/search/candidates.h"

namespace fairpick {

struct Fit {
  bool is_whole = true;  // Whether the top page attains all that the quotas asked.
  bool gave_up = false;  // If not, whether a page with fewer gaps may exist among the candidates.
};

inline constexpr char kCannotSpace[] =
    "no page was found that keeps the included elements as far apart as max_per_span asks";

// Finds the candidates' top page under rules that bind, and lowers their quotas to what that
// attains. A count that is short becomes exact, so every page within the quotas has the same
// shortfalls.
//
// Fails with FAILED_PRECONDITION and kCannotSpace if no page spaces the pinned points.
absl::StatusOr<Fit> FitToRules(const Plan& plan, const std::vector<double>& gains,
                               Candidates& candidates, Cancelled cancelled);

// The places that the values' minimums miss. One element may serve several rules, so it is the most
// that any one rule does.
int MissedPlaces(absl::Span<const Quotas::Value> wanted, const Quotas& attained);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_FIT_H_
