#include "core/solve/choose.h"

#include <algorithm>
#include <functional>

#include "core/solve/best_scores.h"
#include "core/solve/most_diverse.h"
#include "core/solve/relevant_page.h"

namespace fairpick {

Indices Choose(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const Request& request = problem.request;
  if (candidates.quotas.size == candidates.pinned.size()) return candidates.pinned;

  const auto first = candidates.relevance.begin();
  const auto last = first + candidates.returnable();
  const bool scored = std::adjacent_find(first, last, std::not_equal_to()) != last;
  if (scored && request.share_to_keep()) return RelevantPage(problem);
  if (candidates.quotas.size == 1) return TopScores(candidates);
  if (!request.refine) return problem.paper.BestOfAllGuesses();
  if (!scored && !request.seed) return MostDiverse(problem);
  return BestScoresAt(scored ? request.diversity_weight : 1, problem);
}

}  // namespace fairpick
