#include "core/solve/best_scores.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "core/search/constraint.h"
#include "core/search/tabu_search.h"

namespace fairpick {
namespace {

// The price of a conflict, in units of the range of the scores. It rises while the set has
// conflicts and falls while it has none, so the search keeps crossing the edge of what is allowed.
constexpr float kLeastPenalty = 1e-3F;
constexpr float kMostPenalty = 2;
constexpr float kPenaltyRise = 1.05F;
constexpr float kPenaltyFall = 0.8F;
constexpr int kStepsPerKindOfMove = 200;
constexpr double kNoiseShare = 0.1;

double Total(const Indices& chosen, const std::vector<double>& scores) {
  double total = 0;
  for (const Index i : chosen) total += scores[i];
  return total;
}

// Takes points by falling score whenever they fit the quotas and are `floor` from those taken.
Indices GreedyByScore(const Candidates& candidates, const std::vector<double>& scores,
                      float floor) {
  const Points& points = candidates.points;
  Indices by_score = points.All();
  std::stable_sort(by_score.begin(), by_score.end(),
                   [&](Index a, Index b) { return scores[a] > scores[b]; });
  Indices chosen = candidates.pinned;
  Constraint constraint(candidates.quotas, points, chosen);
  for (const Index point : by_score) {
    if (!constraint.CanAdd(point)) continue;
    if (std::binary_search(candidates.pinned.begin(), candidates.pinned.end(), point)) continue;
    chosen.push_back(point);
    if (floor > 0 && points.Diversity(chosen, chosen.size() - 1) < floor) {
      chosen.pop_back();
    } else {
      constraint.Add(point);
    }
  }
  return chosen;
}

std::vector<float> FromZeroToOne(const std::vector<double>& scores) {
  const auto [lowest, highest] = std::minmax_element(scores.begin(), scores.end());
  std::vector<float> rewards;
  rewards.reserve(scores.size());
  for (const double score : scores) {
    rewards.push_back(static_cast<float>((score - *lowest) / (*highest - *lowest)));
  }
  return rewards;
}

}  // namespace

// The quotas are a matroid, so the greedy choice is the best one.
Indices TopScores(const Candidates& candidates, const std::vector<double>& scores) {
  return GreedyByScore(candidates, scores, 0);
}

Indices MaximizeScore(const Candidates& candidates, const std::vector<double>& scores, float floor,
                      Indices start, int steps, Cancelled cancelled) {
  const size_t pinned = candidates.pinned.size();
  Indices top = TopScores(candidates, scores);
  if (Total(top, scores) <= Total(start, scores)) return start;
  if (candidates.points.Diversity(top, pinned) >= floor) return top;

  Indices best = GreedyByScore(candidates, scores, floor);
  if (best.size() < start.size() || Total(best, scores) < Total(start, scores)) {
    best = std::move(start);
  }
  double best_total = Total(best, scores);
  const std::vector<float> rewards = FromZeroToOne(scores);
  TabuSearch search(candidates.points, candidates.quotas, best, pinned);
  search.SetThreshold(floor);
  float penalty = kMostPenalty;
  for (int step = 0; step < steps && !cancelled(); ++step) {
    penalty *= search.HasConflict() ? kPenaltyRise : kPenaltyFall;
    penalty = std::clamp(penalty, kLeastPenalty, kMostPenalty);
    const auto move =
        search.Propose(rewards.data(), penalty,
                       step / kStepsPerKindOfMove % 2 == 0 ? TabuSearch::Moves::kFair
                                                           : TabuSearch::Moves::kAnyGroup);
    if (!move) continue;
    const float gain = rewards[move->entering] - rewards[search.chosen()[move->place]] -
                       penalty * static_cast<float>(move->added_conflicts);
    // Only a search that is stuck in conflicts accepts a loss.
    if (gain < 0 && (penalty < kMostPenalty || search.Random(10) != 0)) continue;
    search.Apply(*move);
    if (!search.HasConflict() && Total(search.chosen(), scores) > best_total) {
      best = search.chosen();
      best_total = Total(best, scores);
    }
  }
  return best;
}

std::vector<double> WithNoise(std::vector<double> scores, uint64_t seed) {
  const auto [lowest, highest] = std::minmax_element(scores.begin(), scores.end());
  const double amplitude =
      *highest > *lowest ? kNoiseShare * (*highest - *lowest) : std::max(1.0, std::abs(*highest));
  std::mt19937_64 random(seed);
  for (double& score : scores) score += amplitude * static_cast<double>(random() >> 11) * 0x1p-53;
  return scores;
}

}  // namespace fairpick
