// The objective `cover`.

#ifndef FAIRPICK_CORE_SOLVE_COVER_H_
#define FAIRPICK_CORE_SOLVE_COVER_H_

#include "core/solve/problem.h"

namespace fairpick {

// The set that swaps can find with the least mean distance from each point to its nearest pick.
// That is one of the point's own group if the group is promised a place.
Indices BestCover(const Problem& problem);
Goal::Verdict JudgeCover(const Problem& problem, const Indices& set);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_COVER_H_
