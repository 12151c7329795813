#ifndef FAIRPICK_CORE_SOLVE_STEADY_H_
#define FAIRPICK_CORE_SOLVE_STEADY_H_

#include "core/solve/problem.h"

namespace fairpick {

// A set with as many of the candidates' `previous` points as it can keep, whose value is within the
// request's tolerance of that of `fresh`, the goal's own choice.
Indices Steady(const Problem& problem, const Goal& goal, const Indices& fresh);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_STEADY_H_
