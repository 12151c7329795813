#ifndef FAIRPICK_CORE_SOLVE_RELEVANCE_H_
#define FAIRPICK_CORE_SOLVE_RELEVANCE_H_

#include <vector>

#include "core/solve/points.h"
#include "core/solve/problem.h"

namespace fairpick {

// The fair set with the highest total score among those that hold the pinned points. Exact.
Indices TopScores(const Problem& problem, const std::vector<double>& scores);

// The highest total score that `steps` steps of search find among fair sets whose diversity is at
// least `floor`. `start` is one such set, with the pinned points first.
Indices MaximizeScore(const Problem& problem, const std::vector<double>& scores, float floor,
                      Indices start, int steps, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_RELEVANCE_H_
