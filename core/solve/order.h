#ifndef FAIRPICK_CORE_SOLVE_ORDER_H_
#define FAIRPICK_CORE_SOLVE_ORDER_H_

#include "core/model/request.h"
#include "core/search/candidates.h"

namespace fairpick {

// Puts a chosen set in order. Order in fairpick.proto
// describes both orders.
Indices OrderPage(const Candidates& candidates, const Indices& chosen, PageOrder order,
                  Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_ORDER_H_
