#include "core/solve/relevance.h"

#include <algorithm>
#include <utility>

#include "core/solve/board.h"

namespace fairpick {
namespace {

// The price of a conflict, in units of the range of the scores. It rises while the set has
// conflicts and falls while it has none, so the search keeps crossing the edge of what is allowed.
constexpr float kLeastPenalty = 1e-3F;
constexpr float kMostPenalty = 2;
constexpr float kPenaltyRise = 1.05F;
constexpr float kPenaltyFall = 0.8F;
constexpr int kStepsPerKindOfMove = 200;

double Total(const Indices& chosen, const std::vector<double>& scores) {
  double total = 0;
  for (const Index i : chosen) total += scores[i];
  return total;
}

// Takes points by falling score whenever they fit the quotas and are `floor` from those taken.
Indices GreedyByScore(const Problem& problem, const std::vector<double>& scores, float floor) {
  const Points& points = problem.points;
  Indices by_score = points.All();
  std::stable_sort(by_score.begin(), by_score.end(),
                   [&](Index a, Index b) { return scores[a] > scores[b]; });
  Indices chosen = problem.pinned;
  Tally tally(problem.quotas, points, chosen);
  for (const Index point : by_score) {
    if (!tally.CanAdd(points.group(point))) continue;
    if (std::binary_search(problem.pinned.begin(), problem.pinned.end(), point)) continue;
    chosen.push_back(point);
    if (floor > 0 && points.Diversity(chosen, chosen.size() - 1) < floor) {
      chosen.pop_back();
    } else {
      tally.Add(points.group(point));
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
Indices TopScores(const Problem& problem, const std::vector<double>& scores) {
  return GreedyByScore(problem, scores, 0);
}

Indices MaximizeScore(const Problem& problem, const std::vector<double>& scores, float floor,
                      Indices start, int steps, Cancelled cancelled) {
  const size_t pinned = problem.pinned.size();
  Indices top = TopScores(problem, scores);
  if (Total(top, scores) <= Total(start, scores)) return start;
  if (problem.points.Diversity(top, pinned) >= floor) return top;

  Indices best = GreedyByScore(problem, scores, floor);
  if (best.size() < start.size() || Total(best, scores) < Total(start, scores)) {
    best = std::move(start);
  }
  double best_total = Total(best, scores);
  const std::vector<float> rewards = FromZeroToOne(scores);
  Board board(problem.points, problem.quotas, best, pinned);
  board.SetThreshold(floor);
  float penalty = kMostPenalty;
  for (int step = 0; step < steps && !cancelled(); ++step) {
    penalty *= board.HasConflict() ? kPenaltyRise : kPenaltyFall;
    penalty = std::clamp(penalty, kLeastPenalty, kMostPenalty);
    const auto move = board.Propose(
        rewards.data(), penalty,
        step / kStepsPerKindOfMove % 2 == 0 ? Board::Moves::kFair : Board::Moves::kAnyGroup);
    if (!move) continue;
    const float gain = rewards[move->entering] - rewards[board.chosen()[move->place]] -
                       penalty * static_cast<float>(move->added_conflicts);
    // Only a search that is stuck in conflicts accepts a loss.
    if (gain < 0 && (penalty < kMostPenalty || board.Random(10) != 0)) continue;
    board.Apply(*move);
    if (!board.HasConflict() && Total(board.chosen(), scores) > best_total) {
      best = board.chosen();
      best_total = Total(best, scores);
    }
  }
  return best;
}

}  // namespace fairpick
