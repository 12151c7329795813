#ifndef FAIRPICK_CORE_SOLVE_MOST_DIVERSE_H_
#define FAIRPICK_CORE_SOLVE_MOST_DIVERSE_H_

#include "core/solve/choose.h"

namespace fairpick {

// The most diverse fair set found. Without pins it has the proven guarantee.
//
// `extra_start` is a fair set. It is searched from as well, and replaced by what that finds.
Indices MostDiverse(const Problem& problem, Indices* extra_start = nullptr);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_MOST_DIVERSE_H_
