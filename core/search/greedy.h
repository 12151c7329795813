#ifndef FAIRPICK_CORE_SEARCH_GREEDY_H_
#define FAIRPICK_CORE_SEARCH_GREEDY_H_

#include <limits>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/search/selection.h"

namespace fairpick {

// All points, the earlier first among equals.
Indices ByFallingScore(const std::vector<double>& scores);

// `first`, and then those of `rest` that are not among them.
Indices StartingWith(Indices first, const Indices& rest);

// Extends `chosen` with each point of `order` that the quotas have room for. Without rules they are
// a matroid, so no set that holds `chosen` has a higher total of the scores behind the order. With
// rules, the points that minimums need go first, and the result may be no page.
Indices TakeInOrder(const Points& points, const Quotas& quotas, Indices chosen,
                    const Indices& order);

// Likewise, but only with points that are at least `separation` > 0 from those taken, so the set
// may stay short. Before each it asks whether those of `order` from some place on are `enough` to
// go on with. Returns the least distance from a point that it took to an earlier one.
float GreedyWithMinDistance(
    Selection& set, absl::Span<const Index> order, float separation,
    absl::FunctionRef<bool(size_t first_left)> enough = [](size_t) { return true; });

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_GREEDY_H_
