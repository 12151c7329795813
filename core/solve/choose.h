#ifndef FAIRPICK_CORE_SOLVE_CHOOSE_H_
#define FAIRPICK_CORE_SOLVE_CHOOSE_H_

#include "core/solve/problem.h"

namespace fairpick {

// The set by the objective that the request names, with as much of its `previous` as can stay.
Indices Choose(const Plan& plan, const Candidates& candidates, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_CHOOSE_H_
