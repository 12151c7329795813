// The objective of diversity_weight and of seeds: the best scores at a given diversity.

#ifndef FAIRPICK_CORE_SOLVE_BEST_SCORES_H_
#define FAIRPICK_CORE_SOLVE_BEST_SCORES_H_

#include <vector>

#include "core/solve/problem.h"

namespace fairpick {

// The highest total score found among the sets with `weight` times the best diversity found. Pairs
// that copies or quotas force far closer than the rest do not lower that bar for the rest.
Indices BestScoresAt(double weight, const Problem& problem);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_BEST_SCORES_H_
