#include "core/solve/best_scores.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/retrieve/score_range.h"
#include "core/search/farthest_first.h"
#include "core/search/greedy.h"
#include "core/search/maximize_score.h"
#include "core/search/scan_and_search.h"
#include "core/search/spread.h"
#include "core/solve/most_diverse.h"

namespace fairpick {
namespace {

// A seed may give up the rest of the best diversity for variety.
constexpr double kSeededDiversityShare = 0.95;
// How many times closer than the rest some pairs must be to count as forced: if the rules are the
// cause or no diversity is to be given up, and otherwise, when only near copies count.
constexpr float kForcedFactor = 4;
constexpr float kCopyFactor = 10'000;
// Among many points, the search begins with the best-scored that fill so many pages.
constexpr int kHopefulPages = 10;
constexpr int kScans = 3;

// From 0 to 1 over the usual range. Outliers lie just outside it, so that float can tell the rest
// apart.
std::vector<float> Rewards(const std::vector<double>& scores) {
  const auto [low, high] = UsualRange(scores);
  std::vector<float> rewards;
  rewards.reserve(scores.size());
  for (const double score : scores) {
    rewards.push_back(
        high > low ? static_cast<float>(std::clamp((score - low) / (high - low), -0.4, 1.4)) : 0);
  }
  return rewards;
}

// Whether sets that ignore the quotas are clearly more diverse than this.
bool QuotasHoldBack(const Problem& problem, float diversity) {
  const Candidates& candidates = problem.candidates;
  Indices free = problem.fixed;
  Frontier frontier(candidates.points, candidates.points.All());
  for (const Index point : free) frontier.Choose(point);
  while (free.size() < candidates.quotas.size) {
    const Frontier::Pick pick = *frontier.Farthest();
    if (pick.distance <= 2 * diversity) return false;
    free.push_back(pick.point);
    frontier.Choose(pick.point);
  }
  return true;
}

// What a set must keep of a most diverse one.
MinDistances MinDistancesOf(const Problem& problem, const Indices& diverse, double weight) {
  const Candidates& candidates = problem.candidates;
  const double share = problem.plan.request.seed ? std::min(weight, kSeededDiversityShare) : weight;
  const Subset part(candidates.points, diverse);
  SearchSpace space(part.points(), candidates.quotas, problem.cancelled);
  const Selection set(space, part.Narrow(diverse), problem.fixed.size());
  float others = ForcedPairs(set, kForcedFactor).others_diversity;
  if (weight < 1 && others > set.Diversity() && !QuotasHoldBack(problem, set.Diversity())) {
    others = ForcedPairs(set, kCopyFactor).others_diversity;
  }
  const std::vector<float> distances = set.PairDistances();
  return {.floor = candidates.space.ShareOfOrdering(others, share),
          .exceptions = std::count_if(distances.begin(), distances.end(),
                                      [&](float d) { return d < others; }),
          .exception_floor = candidates.space.ShareOfOrdering(set.Diversity(), share)};
}

}  // namespace

Indices BestScoresAt(double weight, const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const Points& points = candidates.points;
  const Quotas& quotas = candidates.quotas;
  const size_t pinned = problem.fixed.size();
  const std::vector<double>& scores = candidates.merit;
  Indices top = problem.top_page;

  Indices start = MostDiverse(problem);
  if (problem.cancelled()) return start;
  const MinDistances distances = MinDistancesOf(problem, start, weight);
  if (distances.HeldBy(points, top, pinned)) return top;
  if (problem.plan.request.seed) {
    // Tight packings lie far apart, so a search that starts from the best one seldom leaves it.
    Indices own = MostDiverseFrom(problem, top);
    if (distances.HeldBy(points, own, pinned)) start = std::move(own);
  }

  const std::vector<float> rewards = Rewards(scores);
  const auto search = [&](const Subset& part, const Indices& chosen, int steps) {
    SearchSpace space(part.points(), quotas, problem.cancelled);
    return MaximizeScore(space, {part.Pick(scores), part.Pick(rewards)}, distances, chosen, pinned,
                         steps);
  };
  const auto promise = [&](const Proximity& proximity) {
    return proximity.clearance >= distances.floor ? scores[proximity.point]
                                                  : -std::numeric_limits<double>::infinity();
  };
  const int effort = problem.effort;
  if (ScanAndSearch::IsNeedless(points, quotas))
    return search(Subset(points, points.All()), start, effort);
  const ScanAndSearch::Task task{points, quotas, pinned, problem.cancelled, search, promise};
  ScanAndSearch parts(task, std::move(start),
                      TakeInOrder(points, quotas.Times(kHopefulPages), {}, candidates.ranked), 0);
  parts.Search(effort / (kScans + 1));
  parts.ScanThenSearch(kScans, effort / (kScans + 1));
  return parts.chosen();
}

}  // namespace fairpick
