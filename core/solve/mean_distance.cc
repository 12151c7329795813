#include "core/solve/mean_distance.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/search/subset.h"

namespace fairpick {

namespace {

constexpr int kWeightSteps = 9;
constexpr int kMostRounds = 8;
constexpr int kMostPasses = 30;
// Swaps choose among the points for so many pages, and with a small k among this many.
constexpr int kPagesSearched = 4;
constexpr int kLeastSearched = 1'000;

// A mean needs the true distances, not just their order.
Points InTrueSpace(const Candidates& candidates, const Points& points) {
  Points copy(candidates.space);
  for (Index i = 0; i < points.size(); ++i)
    copy.Add(points.point(i), points.group(i), points.values(i), points.place(i));
  return copy;
}

// Raises the total distance within a set by swaps, among some of the points. Its arguments and
// results are numbered as all points are.
class Spreader {
 public:
  Spreader(const Problem& problem, size_t fixed, Indices members)
      : problem_(problem),
        fixed_(fixed),
        part_(problem.candidates.points, std::move(members)),
        points_(InTrueSpace(problem.candidates, part_.points())),
        budget_{part_.Pick(problem.candidates.merit), problem.least_merit},
        free_(points_, problem.candidates.quotas, problem.cancelled),
        bound_(points_, problem.candidates.quotas, problem.cancelled, &budget_) {}

  // Each unit of merit counts as `weight` of distance.
  Indices Trading(double weight, const Indices& start) { return Improve(free_, weight, start); }
  Indices WithinBudget(const Indices& start) { return Improve(bound_, 0, start); }

 private:
  Indices Improve(SearchSpace& space, double weight, const Indices& start) {
    Selection set(space, part_.Narrow(start), fixed_);
    std::vector<double> worth(points_.size());  // Each point's distances to the set, and its merit.
    std::vector<bool> is_chosen(points_.size());
    const auto count = [&](size_t place, double sign) {
      is_chosen[set.chosen()[place]] = sign > 0;
      const absl::Span<const float> row = set.row(place);
      for (size_t i = 0; i < worth.size(); ++i) worth[i] += sign * row[i];
    };
    for (size_t i = 0; i < worth.size() && weight > 0; ++i) worth[i] = weight * budget_.gains[i];
    for (size_t place = 0; place < set.size(); ++place) count(place, 1);

    bool improved = true;
    for (int pass = 0; pass < kMostPasses && std::exchange(improved, false); ++pass) {
      for (size_t place = fixed_; place < set.size() && !problem_.cancelled(); ++place) {
        const absl::Span<const float> row = set.row(place);
        Index best = set.chosen()[place];
        double most = worth[best] + 1e-7 * std::abs(worth[best]);  // Rounding is no gain.
        for (Index i = 0; i < worth.size(); ++i) {
          if (worth[i] - row[i] <= most || is_chosen[i] || !set.CanReplace(place, i)) continue;
          most = worth[i] - row[i];
          best = i;
        }
        if (best == set.chosen()[place]) continue;
        count(place, -1);
        set.Replace(place, best);
        count(place, 1);
        improved = true;
      }
    }
    return part_.Widen(set.chosen());
  }

  const Problem& problem_;
  const size_t fixed_;
  const Subset part_;
  const Points points_;
  const Budget budget_;
  SearchSpace free_;
  SearchSpace bound_;
};

// A seed passes over about half of the points.
Indices Searched(const Candidates& candidates) {
  Indices points = candidates.ranked;
  if (!candidates.draws.empty())
    std::erase_if(points, [&](Index point) { return candidates.draws[point] < 0.5; });
  return points;
}

// Looks for the lowest weight of merit that keeps the budget, and spends what that leaves.
Indices WithinBudget(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  // The most relevant point stays.
  const Indices& top = problem.top_page;
  const Index first =
      *std::ranges::max_element(top, {}, [&](Index point) { return candidates.merit[point]; });
  const Indices fixed = StartingWith(problem.fixed, {first});
  const Indices start = StartingWith(fixed, top);
  Spreader spreader(problem, fixed.size(), StartingWith(start, Searched(candidates)));
  const Budget budget = problem.budget();
  Indices best = spreader.WithinBudget(start);
  double best_mean = JudgeSpread(problem, best).value;
  // All the gain of a page is 1, and weighs about as much as all its distances.
  double weight = best_mean * static_cast<double>(top.size() * top.size()) / 4;
  double factor = 16;
  for (int step = 0; step < kWeightSteps; ++step, factor = std::pow(factor, 0.6)) {
    const Indices traded = spreader.Trading(weight, start);
    const bool is_within = budget.Total(traded) >= budget.least;
    weight = is_within ? weight / factor : weight * factor;
    if (!is_within) continue;
    Indices set = spreader.WithinBudget(traded);
    if (const double mean = JudgeSpread(problem, set).value; mean > best_mean) {
      best = std::move(set);
      best_mean = mean;
    }
  }
  return best;
}

// The set, and those of `among` that are farthest from it and fill the quotas a few times over.
Indices Promising(const Candidates& candidates, const Indices& set, const Indices& among) {
  const int pages = std::max(kPagesSearched, kLeastSearched / static_cast<int>(set.size()));
  if (among.size() <= pages * set.size()) return StartingWith(set, among);
  PointSet targets(candidates.space);
  for (const Index point : among) targets.Add(candidates.points.point(point));
  std::vector<double> totals(among.size());
  std::vector<float> distances(targets.padded_size());
  for (const Index point : set) {
    targets.Distances(candidates.points.point(point), distances.data());
    for (size_t i = 0; i < totals.size(); ++i) totals[i] += distances[i];
  }
  Indices order = ByFallingScore(totals);
  for (Index& place : order) place = among[place];
  return TakeInOrder(candidates.points, candidates.quotas.Times(pages), set, order);
}

Indices SpreadFrom(const Problem& problem, Indices set, const Indices& among) {
  for (int round = 0; round < kMostRounds && !problem.cancelled(); ++round) {
    Spreader spreader(problem, problem.fixed.size(), Promising(problem.candidates, set, among));
    Indices better = spreader.Trading(0, set);
    if (better == set) break;
    set = std::move(better);
  }
  return set;
}

}  // namespace

Indices MostSpread(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  if (candidates.has_budget) return WithinBudget(problem);
  if (candidates.quotas.size == 1) return problem.top_page;
  Indices among = Searched(candidates);
  std::mt19937_64 random;
  return BestOfStarts(problem, JudgeSpread, [&](int start) {
    return SpreadFrom(problem, start == 0 ? problem.top_page : problem.RandomPage(among, random),
                      among);
  });
}

Goal::Verdict JudgeSpread(const Problem& problem, const Indices& set) {
  const Candidates& candidates = problem.candidates;
  std::vector<const float*> before;
  std::vector<float> distances(set.size());
  std::vector<double> totals(set.size());
  for (size_t i = 0; i < set.size(); ++i) {
    candidates.space.Distances(candidates.points.point(set[i]), before, distances.data());
    for (size_t j = 0; j < i; ++j) {
      totals[i] += distances[j];
      totals[j] += distances[j];
    }
    before.push_back(candidates.points.point(set[i]));
  }
  const auto pairs = static_cast<double>(std::max<size_t>(1, set.size() * (set.size() - 1)));
  return {std::reduce(totals.begin(), totals.end()) / pairs, ByRisingWorth(set, totals)};
}

}  // namespace fairpick
