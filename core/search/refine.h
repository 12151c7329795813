#ifndef FAIRPICK_CORE_SEARCH_REFINE_H_
#define FAIRPICK_CORE_SEARCH_REFINE_H_

#include <cstddef>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// The most diverse fair set that `steps` steps of tabu search find, starting from the fair set
// `start`. The first `pinned` points of `start` stay in place.
Indices Refine(const Points& points, const Quotas& quotas, const Indices& start, size_t pinned,
               int steps, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_REFINE_H_
