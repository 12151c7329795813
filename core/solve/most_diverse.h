#ifndef FAIRPICK_CORE_SOLVE_MOST_DIVERSE_H_
#define FAIRPICK_CORE_SOLVE_MOST_DIVERSE_H_

#include "core/paper/post_process.h"
#include "core/solve/problem.h"

namespace fairpick {

inline PostProcessing PostProcessingOf(const Problem& problem) {
  return {problem.plan.config, problem.plan.pool.guesses.get(), problem.candidates,
          problem.cancelled};
}

// The most diverse set found. Without pins or rules it has the proven guarantee.
Indices MostDiverse(const Problem& problem);

// The most diverse set that one search finds from `start`. That begins with the pinned points, and
// is completed farthest first.
Indices MostDiverseFrom(const Problem& problem, const Indices& start);

// By the least distance, leaving out pairs of pinned points.
Goal::Verdict JudgeDiversity(const Problem& problem, const Indices& set);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_MOST_DIVERSE_H_
