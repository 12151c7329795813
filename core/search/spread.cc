#include "core/search/spread.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "core/search/kernels.h"
#include "core/search/refine.h"

namespace fairpick {
namespace {

constexpr float kFar = std::numeric_limits<float>::infinity();
constexpr int kMaxPasses = 8;
constexpr size_t kMaxTieDistances = 20'000;  // To compare for one exchange.
constexpr size_t kMaxRestarts = 30;
// Pairs that are closer than the rest by less than this are not worth a search of their own.
constexpr float kStuckFactor = 1.2F;

std::vector<float> Sorted(std::vector<float> distances) {
  std::sort(distances.begin(), distances.end());
  return distances;
}

// Exchanges one point at a time while that improves the sorted pair distances. An exchange alters
// only that point's distances to the others, so those are all that it compares.
//
// Invariant: nearest_ and second_ are each point's two smallest distances to the set.
class Descent {
 public:
  Descent(SearchSpace& space, const Indices& start, size_t pinned)
      : set_(space, start, pinned),
        is_chosen_(space.points.size()),
        nearest_(space.points.size(), kFar),
        second_(space.points.size(), kFar) {
    for (size_t place = 0; place < set_.size(); ++place) {
      is_chosen_[start[place]] = true;
      kernels::KeepTwoLeast(set_.row(place), nearest_.data(), second_.data());
    }
  }

  const Selection& set() const { return set_; }

  void Run() {
    for (int pass = 0; pass < kMaxPasses && Pass(); ++pass) {
    }
  }

  void ExchangeAtRandom() {
    SearchSpace& space = set_.space();
    const size_t place = set_.pinned() + space.Random(set_.size() - set_.pinned());
    Indices allowed;
    ForEachAllowed(place, [&](Index point) {
      if (!is_chosen_[point] && set_.constraint().ValueCost(set_.chosen()[place], point) <= 0)
        allowed.push_back(point);
    });
    if (allowed.empty()) return;
    const Index entering = allowed[space.Random(allowed.size())];
    if (set_.CanReplace(place, entering)) Replace(place, entering);
  }

 private:
  // Closest pairs first, since a budget may not last for all. Returns whether the set changed.
  bool Pass() {
    std::vector<size_t> open;
    // Among equals the later place goes first, as it mostly holds the less relevant point.
    for (size_t place = set_.size(); place-- > set_.pinned();) open.push_back(place);
    bool changed = false;
    for (size_t left = 2 * open.size(); left > 0 && !open.empty() && !set_.space().cancelled();
         --left) {
      const auto closest = std::min_element(open.begin(), open.end(), [&](size_t a, size_t b) {
        return second_[set_.chosen()[a]] < second_[set_.chosen()[b]];
      });
      if (const std::optional<Index> entering = BetterThan(*closest)) {
        Replace(*closest, *entering);
        changed = true;
      } else {
        open.erase(closest);
      }
    }
    return changed;
  }

  // As far as the groups and the budget go.
  template <class Visit>
  void ForEachAllowed(size_t place, Visit visit) const {
    set_.constraint().ForEachExchange(set_.chosen()[place], [&](Index begin, Index end, bool fits) {
      for (Index point = begin; fits && point < end; ++point) visit(point);
    });
  }

  // The farthest replacement, or under a budget the one that costs least, if any is an improvement.
  std::optional<Index> BetterThan(size_t place) const {
    const Budget* budget = set_.space().budget;
    const float* row = set_.row(place).data();
    const Index leaving = set_.chosen()[place];
    const float own = second_[leaving];
    std::optional<Index> best;
    double best_merit = 0;
    Indices tied;
    Index copy = leaving;
    ForEachAllowed(place, [&](Index point) {
      if (second_[point] < own) return;
      const float distance = row[point] <= nearest_[point] ? second_[point] : nearest_[point];
      if (distance < own || is_chosen_[point]) return;
      if (set_.constraint().ValueCost(leaving, point) > 0) return;
      // A copy of the leaving point changes no distance, but may save some of the budget.
      if (row[point] == 0) {
        if (budget != nullptr && budget->gains[point] > budget->gains[copy] &&
            set_.CanReplace(place, point))
          copy = point;
        return;
      }
      if (distance == own) return tied.push_back(point);
      const double merit = budget != nullptr ? budget->gains[point] : distance;
      if ((best && merit <= best_merit) || !set_.CanReplace(place, point)) return;
      best = point;
      best_merit = merit;
    });
    if (!best && !tied.empty()) best = BestOfTied(place, tied);
    return best || copy == leaving ? best : copy;
  }

  std::optional<Index> BestOfTied(size_t place, const Indices& tied) const {
    const auto distances_of = [&](Index point) {
      std::vector<float> distances;
      for (size_t other = 0; other < set_.size(); ++other) {
        if (other != place) distances.push_back(set_.row(other)[point]);
      }
      return distances;
    };
    std::optional<Index> best;
    std::vector<float> best_distances = Sorted(distances_of(set_.chosen()[place]));
    const float least = best_distances[0];
    const size_t stride = tied.size() * set_.size() / kMaxTieDistances + 1;
    for (size_t i = place % stride; i < tied.size(); i += stride) {
      std::vector<float> distances = distances_of(tied[i]);
      // Counting the closest ones mostly decides, and spares the sort.
      const auto closest = std::count(distances.begin(), distances.end(), least);
      if (best_distances[closest - 1] > least) continue;
      distances = Sorted(std::move(distances));
      if (distances <= best_distances || !set_.CanReplace(place, tied[i])) continue;
      best = tied[i];
      best_distances = std::move(distances);
    }
    return best;
  }

  void Replace(size_t place, Index entering) {
    Indices stale;
    const float* leaving_row = set_.row(place).data();
    for (Index point = 0; point < second_.size(); ++point) {
      if (leaving_row[point] <= second_[point]) stale.push_back(point);
    }
    is_chosen_[set_.chosen()[place]] = false;
    is_chosen_[entering] = true;
    set_.Replace(place, entering);
    kernels::KeepTwoLeast(set_.row(place), nearest_.data(), second_.data());
    for (const Index point : stale) {
      float nearest = kFar;
      float second = kFar;
      for (size_t other = 0; other < set_.size(); ++other) {
        const float distance = set_.row(other)[point];
        second = std::min(second, std::max(nearest, distance));
        nearest = std::min(nearest, distance);
      }
      nearest_[point] = nearest;
      second_[point] = second;
    }
  }

  Selection set_;
  std::vector<bool> is_chosen_;  // By point, as are the two below.
  std::vector<float> nearest_;
  std::vector<float> second_;
};

}  // namespace

ForcedPairs::ForcedPairs(const Selection& set, float factor) : reordered(set.chosen()) {
  std::vector<float> distances = set.PairDistances();
  std::erase(distances, 0.0F);
  const size_t considered = std::min(distances.size(), set.size());
  std::partial_sort(distances.begin(), distances.begin() + considered, distances.end());
  for (size_t i = 0; i < considered; ++i) {
    if (i == 0 || distances[i] > factor * distances[i - 1]) others_diversity = distances[i];
  }
  pinned_or_forced = set.pinned();
  for (size_t place = set.pinned(); place < set.size(); ++place) {
    const absl::Span<const float> row = set.row(place);
    const auto is_close = [&](Index other) { return row[other] < others_diversity; };
    // The point is close to itself.
    if (std::count_if(set.chosen().begin(), set.chosen().end(), is_close) == 1) continue;
    std::swap(reordered[pinned_or_forced++], reordered[place]);
  }
}

Indices Spread(SearchSpace& space, const Indices& start, size_t pinned, int steps) {
  if (pinned == start.size() || start.size() < 2) return start;
  Indices refined = Refine(space, start, pinned, steps);
  if (space.cancelled()) return refined;
  Descent first(space, refined, pinned);
  first.Run();
  Selection best(space, first.set().chosen(), pinned);
  const auto finish = [&](Descent& descent) {
    descent.Run();
    if (Sorted(descent.set().PairDistances()) <= Sorted(best.PairDistances())) return;
    best.Reset(descent.set().chosen());
  };

  // The tabu search has spent its steps on the pairs that are stuck, so the others get a turn.
  const ForcedPairs stuck(best, kStuckFactor);
  if (stuck.pinned_or_forced > pinned && stuck.pinned_or_forced < start.size()) {
    Descent descent(space, Refine(space, stuck.reordered, stuck.pinned_or_forced, steps), pinned);
    finish(descent);
  }
  // Among few points single exchanges soon run out, and restarts are cheap.
  for (size_t left = std::min(kMaxRestarts, steps / (start.size() * space.points.size()));
       left > 0 && !space.cancelled(); --left) {
    Descent descent(space, best.chosen(), pinned);
    for (size_t i = 0; i < 2 + left % 3; ++i) descent.ExchangeAtRandom();
    finish(descent);
  }
  return best.chosen();
}

}  // namespace fairpick
