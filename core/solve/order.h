// Step three of a request: from the chosen set to the page.

#ifndef FAIRPICK_CORE_SOLVE_ORDER_H_
#define FAIRPICK_CORE_SOLVE_ORDER_H_

#include "core/search/candidates.h"

namespace fairpick {

// Orders a set so that every prefix is varied and mixes the groups. A pinned point comes first, or
// else the most relevant. Each later place goes to a group that has used the smallest share of its
// points, and among those to the point farthest from the ones before it.
Indices OrderPage(const Candidates& candidates, const Indices& chosen);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_ORDER_H_
