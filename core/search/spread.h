// Diversity counts only the closest pair. Among sets that tie on that, the better one has the
// farther second closest pair, and so on. This keeps one unavoidable close pair from switching
// diversity off for all the others.

#ifndef FAIRPICK_CORE_SEARCH_SPREAD_H_
#define FAIRPICK_CORE_SEARCH_SPREAD_H_

#include <cstddef>

#include "core/search/selection.h"

namespace fairpick {

// Improves `start` in that order, with about `steps` steps of search. It meets the rules, and its
// first `pinned` points stay in place.
Indices Spread(SearchSpace& space, const Indices& start, size_t pinned, int steps);

// A few pairs of a set may be far closer than the rest, as copies or quotas can force them to be.
struct ForcedPairs {
  // Finds the copies, and fewer pairs than points that are `factor` times closer than the rest.
  ForcedPairs(const Selection& set, float factor);

  float others_diversity = 0;  // The least distance among the rest, or 0 if there are none.
  Indices reordered;           // The set, with the pinned points first and then the forced ones.
  size_t pinned_or_forced = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_SPREAD_H_
