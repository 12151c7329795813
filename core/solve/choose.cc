#include "core/solve/choose.h"

#include <algorithm>
#include <functional>

#include "core/paper/post_process.h"
#include "core/solve/best_scores.h"
#include "core/solve/cover.h"
#include "core/solve/mean_distance.h"
#include "core/solve/most_diverse.h"
#include "core/solve/relevant_page.h"
#include "core/solve/steady.h"

namespace fairpick {
namespace {

// The searches keep their distance from pinned points. So those of `away_from` join them, as a last
// group that takes no place on the page.
Candidates WithAwayPinned(Candidates candidates) {
  Quotas& quotas = candidates.quotas;
  const auto group = static_cast<GroupIndex>(quotas.groups.size());
  const auto count = static_cast<int>(candidates.away.size());
  quotas.groups.push_back({count, count});
  quotas.size += quotas.unplaced = count;
  for (const float* point : candidates.away) {
    candidates.pinned.push_back(static_cast<Index>(candidates.points.size()));
    candidates.points.Add(point, group);
    candidates.merit.push_back(candidates.has_budget ? -1 : candidates.merit[0]);  // No new best.
  }
  return candidates;
}

// The objectives that go by the least distance between two points.
Indices FarApart(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const Request& request = problem.plan.request;
  if (candidates.has_budget) return RelevantPage(problem);
  if (candidates.quotas.size == 1) return problem.top_page;
  if (!request.refine) return PostProcessingOf(problem).BestOfAllGuesses();
  const bool scored = std::ranges::adjacent_find(candidates.relevance, std::not_equal_to()) !=
                      candidates.relevance.end();
  if (!scored && !request.seed) return MostDiverse(problem);
  return BestScoresAt(scored ? request.diversity_weight : 1, problem);
}

Goal GoalOf(Objective objective) {
  switch (objective) {
    case Objective::kSpread:
      return {MostSpread, JudgeSpread};
    case Objective::kCover:
      return {BestCover, JudgeCover};
    case Objective::kApart:
      break;
  }
  return {FarApart, JudgeDiversity};
}

Indices ChooseAmong(const Candidates& candidates, const Plan& plan, Cancelled cancelled) {
  const Problem problem = Problem::For(plan, candidates, cancelled);
  const Goal goal = GoalOf(plan.request.objective);
  return Steady(problem, goal, goal.choose(problem));
}

}  // namespace

Indices Choose(const Plan& plan, const Candidates& candidates, Cancelled cancelled) {
  const size_t size = candidates.quotas.size;
  if (size == candidates.pinned.size() || size == candidates.ranked.size())
    return candidates.top_page;
  if (candidates.away.empty()) return ChooseAmong(candidates, plan, cancelled);
  Indices chosen = ChooseAmong(WithAwayPinned(candidates), plan, cancelled);
  std::erase_if(chosen, [&](Index point) { return point >= candidates.points.size(); });
  return chosen;
}

}  // namespace fairpick
