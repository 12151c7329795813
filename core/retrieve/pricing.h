#ifndef FAIRPICK_CORE_RETRIEVE_PRICING_H_
#define FAIRPICK_CORE_RETRIEVE_PRICING_H_

#include <vector>

#include "core/retrieve/row_source.h"

namespace fairpick {

// The prices that this request is offered, by the first stream's targets.
std::vector<Audience::Prices> DrawPrices(const Pool& pool, const Request& resolved);

// Has the plan's scorer count its boosts and prices from now on. They are in leads, so it takes a
// first look at the source.
void ApplyLifts(Plan& plan, RowSource& source);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_PRICING_H_
