#ifndef FAIRPICK_CORE_SEARCH_BEST_PAGE_H_
#define FAIRPICK_CORE_SEARCH_BEST_PAGE_H_

#include <optional>
#include <vector>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// The best page under rules, by a bounded branch and bound. It keeps every maximum and the spacing.
// Among such pages it lacks least of the minimums, then has most points, and then the highest total
// gain. It comes in an order that keeps the spacing, without the unplaced points, which are the
// last.
//
// The pinned points must keep the maximums. Gives nothing if no page is found that spaces them.
std::optional<Indices> BestPage(const Points& points, const Quotas& quotas, const Indices& pinned,
                                std::vector<double> gains, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_BEST_PAGE_H_
