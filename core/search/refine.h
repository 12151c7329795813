#ifndef FAIRPICK_CORE_SEARCH_REFINE_H_
#define FAIRPICK_CORE_SEARCH_REFINE_H_

#include <cstddef>

#include "core/search/selection.h"

namespace fairpick {

// The most diverse set that `steps` steps of tabu search find from `start`, which meets the rules.
// Its first `pinned` points stay in place.
Indices Refine(SearchSpace& space, const Indices& start, size_t pinned, int steps);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_REFINE_H_
