#ifndef FAIRPICK_CORE_SOLVE_BEST_SCORES_H_
#define FAIRPICK_CORE_SOLVE_BEST_SCORES_H_

#include <cstdint>
#include <vector>

#include "core/search/candidates.h"

namespace fairpick {

// The fair set with the highest total score among those that hold the pinned points. Exact.
Indices TopScores(const Candidates& candidates, const std::vector<double>& scores);

// The highest total score that `steps` steps of search find among fair sets whose diversity is at
// least `floor`. `start` is one such set, with the pinned points first.
Indices MaximizeScore(const Candidates& candidates, const std::vector<double>& scores, float floor,
                      Indices start, int steps, Cancelled cancelled);

// Adds up to a tenth of the scores' range to each.
std::vector<double> WithNoise(std::vector<double> scores, uint64_t seed);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_BEST_SCORES_H_
