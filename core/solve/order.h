#ifndef FAIRPICK_CORE_SOLVE_ORDER_H_
#define FAIRPICK_CORE_SOLVE_ORDER_H_

#include "core/solve/points.h"

namespace fairpick {

// Orders a set so that every prefix is varied and mixes the groups, beginning with `first`. Each
// later place goes to a group that has used the smallest share of its points, and among those to
// the point farthest from the ones before it.
Indices OrderForDisplay(const Points& points, const Indices& chosen, Index first);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_ORDER_H_
