#ifndef FAIRPICK_CORE_SEARCH_TOP_PAGE_H_
#define FAIRPICK_CORE_SEARCH_TOP_PAGE_H_

#include <optional>
#include <vector>

#include "core/search/points.h"

namespace fairpick {

struct TopPage {
  Indices page;          // In an order that keeps the spacing, and without the unplaced points.
  bool has_fewest_gaps;  // Whether that is certain.
};

// The best page under rules, by a bounded branch and bound. It keeps every maximum and the spacing.
// Among such pages it lacks least of the minimums, then has most points, and then the highest total
// gain. It is never worse than filling each place in turn with the best point that fits.
//
// The pinned points must keep the maximums. Gives nothing if no page is found that spaces them.
std::optional<TopPage> FindTopPage(const Points& points, const Quotas& quotas,
                                   const Indices& pinned, std::vector<double> gains,
                                   Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_TOP_PAGE_H_
