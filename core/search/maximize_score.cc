#include "core/search/maximize_score.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/search/greedy.h"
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
constexpr int kMaxScorePasses = 4;

// Whether one set has the higher total. Points in both cancel exactly, however large their scores.
bool Outscores(Indices a, Indices b, const std::vector<double>& scores) {
  const auto by_score = [&](Index i, Index j) { return scores[i] < scores[j]; };
  std::sort(a.begin(), a.end(), by_score);
  std::sort(b.begin(), b.end(), by_score);
  double lead = 0;
  for (size_t i = 0; i < a.size(); ++i) lead += scores[a[i]] - scores[b[i]];
  return lead > 0;
}

// Among the sets in which no pair but those of pinned points is closer than `floor`.
Indices SearchAbove(float floor, SearchSpace& space, const Scores& scores, const Indices& by_score,
                    Indices best, size_t pinned, int steps) {
  {
    Selection greedy(space, {best.begin(), best.begin() + pinned}, pinned);
    GreedyWithMinDistance(greedy, by_score, floor);
    if (IsPage(space.quotas, space.points, greedy.chosen()) &&
        !Outscores(best, greedy.chosen(), scores.exact)) {
      best = greedy.chosen();
    }
  }
  const std::vector<float>& rewards = scores.rewards;
  TabuSearch search(space, best, pinned);
  search.SetThreshold(floor);
  float penalty = kMostPenalty;
  for (int step = 0; step < steps && !space.cancelled(); ++step) {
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
    if (gain < 0 && (penalty < kMostPenalty || space.Random(10) != 0)) continue;
    search.Apply(*move);
    if (!search.HasConflict() && Outscores(search.chosen(), best, scores.exact) &&
        search.CanBeSpaced())
      best = search.chosen();
  }
  return best;
}

// How many exceptions a point would need at this place, or nothing if it cannot be there.
std::optional<int> ExceptionsAt(const Selection& set, size_t place, Index point,
                                const MinDistances& distances) {
  int exceptions = 0;
  for (size_t other = 0; other < set.size(); ++other) {
    if (other == place) continue;
    const float distance = set.row(other)[point];
    if (distance < distances.exception_floor || set.chosen()[other] == point) return std::nullopt;
    exceptions += distance < distances.floor ? 1 : 0;
  }
  return exceptions;
}

// Exchanges single points for better-scored ones that need no more exceptions.
void ExchangeForBetter(Selection& set, const Scores& scores, const Indices& by_score,
                       const MinDistances& distances) {
  bool changed = true;
  for (int pass = 0; pass < kMaxScorePasses && std::exchange(changed, false); ++pass) {
    for (size_t place = set.pinned(); place < set.size() && !set.space().cancelled(); ++place) {
      const Index leaving = set.chosen()[place];
      const int allowed = ExceptionsAt(set, place, leaving, distances).value_or(0);
      for (const Index point : by_score) {
        if (scores.exact[point] <= scores.exact[leaving]) break;
        if (!set.constraint().CanExchange(leaving, point)) continue;
        if (ExceptionsAt(set, place, point, distances).value_or(allowed + 1) > allowed) continue;
        if (!set.CanReplace(place, point)) continue;
        set.Replace(place, point);
        changed = true;
        break;
      }
    }
  }
}

}  // namespace

bool MinDistances::HeldBy(const Points& points, const Indices& chosen, size_t pinned) const {
  int64_t left = exceptions;
  for (size_t i = pinned; i < chosen.size(); ++i) {
    for (const float distance : points.Distances(chosen[i], absl::MakeSpan(chosen).first(i))) {
      if (distance < exception_floor || (distance < floor && --left < 0)) return false;
    }
  }
  return true;
}

Indices MaximizeScore(SearchSpace& space, const Scores& scores, const MinDistances& distances,
                      const Indices& start, size_t pinned, int steps) {
  const Indices by_score = ByFallingScore(scores.exact);
  if (distances.exceptions == 0) {
    return SearchAbove(distances.floor, space, scores, by_score, start, pinned, steps);
  }
  // The tabu search knows no exceptions, so the points that need them are pinned meanwhile.
  Selection set(space, start, pinned);
  ExchangeForBetter(set, scores, by_score, distances);
  Indices reordered = start;
  size_t fixed = pinned;
  size_t free = start.size();
  for (size_t place = pinned; place < set.size(); ++place) {
    const Index point = set.chosen()[place];
    reordered[ExceptionsAt(set, place, point, distances) == 0 ? --free : fixed++] = point;
  }
  if (fixed == start.size()) return set.chosen();
  set.Reset(SearchAbove(distances.floor, space, scores, by_score, reordered, fixed, steps));
  ExchangeForBetter(set, scores, by_score, distances);
  return set.chosen();
}

}  // namespace fairpick
