// The objective `spread`.

#ifndef FAIRPICK_CORE_SOLVE_MEAN_DISTANCE_H_
#define FAIRPICK_CORE_SOLVE_MEAN_DISTANCE_H_

#include "core/solve/problem.h"

namespace fairpick {

// The set with the largest mean distance between two points that swaps can find, within any budget.
Indices MostSpread(const Problem& problem);
Goal::Verdict JudgeSpread(const Problem& problem, const Indices& set);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_MEAN_DISTANCE_H_
