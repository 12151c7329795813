// The objective of relevance_share: the most diverse page within a budget of relevance.

#ifndef FAIRPICK_CORE_SOLVE_RELEVANT_PAGE_H_
#define FAIRPICK_CORE_SOLVE_RELEVANT_PAGE_H_

#include "core/solve/problem.h"

namespace fairpick {

// The most diverse set found that loses at most the budget against the most relevant one. The
// candidates must have a budget.
Indices RelevantPage(const Problem& problem);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_RELEVANT_PAGE_H_
