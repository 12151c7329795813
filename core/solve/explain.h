#ifndef FAIRPICK_CORE_SOLVE_EXPLAIN_H_
#define FAIRPICK_CORE_SOLVE_EXPLAIN_H_

#include <vector>

#include "core/retrieve/retrieve.h"

namespace fairpick {

// For the ids of `explain` in their order, and then for the other pins that were skipped. Ranks
// take one pass over the source.
std::vector<Explanation> Explain(const Plan& plan, const RowSource& source,
                                 const Retrieved& retrieved, const Indices& page,
                                 Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_EXPLAIN_H_
