// Step three of a request: from the chosen set to the page.

#ifndef FAIRPICK_CORE_SOLVE_ORDER_H_
#define FAIRPICK_CORE_SOLVE_ORDER_H_

#include "core/model/request.h"
#include "core/search/candidates.h"

namespace fairpick {

// Puts a chosen set in order, and leaves out the points of away_from. Order in fairpick.proto
// describes both orders.
Indices OrderPage(const Candidates& candidates, Indices chosen, PageOrder order,
                  Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_ORDER_H_
