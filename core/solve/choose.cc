#include "core/solve/choose.h"

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "core/solve/best_scores.h"
#include "core/solve/most_diverse.h"

namespace fairpick {
namespace {

// A seed trades this much of the best diversity for variety.
constexpr double kSeededDiversityShare = 0.95;

bool Varies(const std::vector<double>& scores) {
  return std::adjacent_find(scores.begin(), scores.end(), std::not_equal_to()) != scores.end();
}

// The highest total of `scores` among the sets with `share` of the best diversity found.
Indices BestScoresAt(double share, const Problem& problem, const std::vector<double>& scores) {
  const Candidates& candidates = problem.candidates;
  const auto diversity = [&](const Indices& chosen) {
    return candidates.points.Diversity(chosen, candidates.pinned.size());
  };
  // Tight packings lie far apart, so a search that starts from the best one seldom leaves it.
  Indices seeded = problem.request.seed ? TopScores(candidates, scores) : Indices();
  Indices start = MostDiverse(problem, seeded.empty() ? nullptr : &seeded);
  const auto floor = static_cast<float>(share * diversity(start));
  if (!seeded.empty() && diversity(seeded) >= floor) start = std::move(seeded);
  return MaximizeScore(candidates, scores, floor, std::move(start), *problem.request.effort,
                       problem.cancelled);
}

}  // namespace

Indices Choose(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const Request& request = problem.request;
  if (candidates.quotas.size == candidates.pinned.size()) return candidates.pinned;

  const bool scored = Varies(candidates.relevance);
  if (scored && request.diversity_weight == 0) return TopScores(candidates, candidates.relevance);
  const std::vector<double> scores =
      request.seed ? WithNoise(candidates.relevance, *request.seed) : candidates.relevance;
  if (candidates.quotas.size == 1) return TopScores(candidates, scores);
  if (!request.refine) return problem.paper.BestOfAllGuesses();
  if (!scored && !request.seed) return MostDiverse(problem);
  return BestScoresAt(
      std::min(scored ? request.diversity_weight : 1, request.seed ? kSeededDiversityShare : 1),
      problem, scores);
}

}  // namespace fairpick
