#include "core/solve/cover.h"

#include <algorithm>
#include <numeric>
#include <random>

#include "core/index/code_table.h"
#include "core/search/arrange.h"
#include "core/search/coverage.h"

namespace fairpick {

namespace {

constexpr int kStepsPerTry = 3;  // Of the effort.
constexpr size_t kLeastTriesPerPick = 4;
constexpr int kCentringRounds = 2;
constexpr size_t kCentresTried = 12;  // For each pick: so many rows nearest to the mean of its own.

// How many of its rows the swaps judge a territory by.
size_t SampleFor(size_t picks) {
  return std::max<size_t>(1'500, std::min(40 * picks, 12 * picks + 5'000));
}

// A set, and how well it covers the points. The points of each group that is promised a place are a
// *territory*, which only that group's picks serve. All others are the *commons*, which any pick
// does.
class Cover {
 public:
  // With `random`, large territories are sampled.
  Cover(const Candidates& candidates, const Indices& set, std::mt19937_64* random)
      : candidates_(candidates),
        points_(candidates.points),
        set_(set),
        is_chosen_(points_.size()),
        constraint_(candidates.quotas, points_, set),
        losses_(set.size()),
        changes_(set.size()),
        every_place_(set.size()) {
    std::iota(every_place_.begin(), every_place_.end(), 0);
    std::vector<Indices> rows(1);
    for (const int promised : candidates.promised) {
      territory_of_.push_back(promised > 0 ? rows.size() : kCommons);
      if (promised > 0) rows.emplace_back();
    }
    for (const Index point : points_.All()) rows[TerritoryOf(point)].push_back(point);
    std::vector<size_t> picks(rows.size());
    for (const Index point : set) ++picks[TerritoryOf(point)];
    picks[kCommons] = set.size();
    const float farthest = 2.01F * static_cast<float>(candidates.space.FromOrdering(
                                       std::ranges::max(points_.Distances(0, points_.All())))) +
                           1e-30F;
    for (size_t i = 0; i < rows.size(); ++i) {
      const auto all = static_cast<double>(rows[i].size());
      if (random != nullptr && rows[i].size() > SampleFor(picks[i])) {
        Indices sample;
        std::ranges::sample(rows[i], std::back_inserter(sample),
                            static_cast<int64_t>(SampleFor(picks[i])), *random);
        rows[i] = std::move(sample);
        is_sampled_ = true;
      }
      const double weight = all / static_cast<double>(std::max<size_t>(1, rows[i].size()));
      territories_.emplace_back(candidates.space, points_, std::move(rows[i]), weight, farthest);
    }
  }

  // Comes before all else. It takes as long as k scans, and stops if it is cancelled.
  void Assign(Cancelled cancelled) {
    for (Index place = 0; place < set_.size() && !cancelled(); ++place) Enter(place);
  }

  const Indices& set() const { return set_; }
  bool is_sampled() const { return is_sampled_; }
  const std::vector<double>& losses() const { return losses_; }
  double Cost() const {
    double cost = 0;
    for (const Coverage& territory : territories_) cost += territory.Cost();
    return cost;
  }

  // Puts the point in place of the pick, beyond the first `fixed`, for which that helps most, if
  // any.
  bool TrySwap(Index point, size_t fixed, double least_gain) {
    if (is_chosen_[point]) return false;
    const auto [least, most] = candidates_.quotas.groups[points_.group(point)];
    const bool stays_at_home = least == most && TerritoryOf(point) != kCommons;
    const Indices& places =
        stays_at_home ? territories_[TerritoryOf(point)].places() : every_place_;
    for (const Index place : places) changes_[place] = losses_[place];
    double change = 0;
    ForEachServedBy(point, [&](Coverage& territory) { change += territory.Try(point, changes_); });
    std::optional<Index> best;
    double lowest = -least_gain - change;
    for (const Index place : places) {
      if (place < fixed || changes_[place] >= lowest || !Allows(place, point)) continue;
      lowest = changes_[place];
      best = place;
    }
    if (best) Replace(*best, point);
    return best.has_value();
  }

  // Moves each pick, beyond the first `fixed`, to the medoid of the rows of its own territory that
  // it serves. The rows are not assigned again, so only set() is of use afterwards.
  void Centre(size_t fixed) {
    std::vector<Indices> served(set_.size());
    for (size_t i = 0; i < territories_.size(); ++i) {
      const Coverage& territory = territories_[i];
      for (size_t row = 0; row < territory.rows().size(); ++row) {
        const Index place = territory.NearestPlace(row);
        if (TerritoryOf(set_[place]) == i) served[place].push_back(territory.rows()[row]);
      }
    }
    for (Index place = fixed; place < set_.size(); ++place) {
      const Index medoid = served[place].empty() ? set_[place] : MedoidOf(served[place], place);
      constraint_.Remove(set_[place]);
      constraint_.Add(set_[place] = medoid);
    }
  }

 private:
  static constexpr size_t kCommons = 0;

  size_t TerritoryOf(Index point) const { return territory_of_[points_.group(point)]; }

  template <class Visit>
  void ForEachServedBy(Index point, Visit visit) {
    if (!territories_[kCommons].rows().empty()) visit(territories_[kCommons]);
    if (TerritoryOf(point) != kCommons) visit(territories_[TerritoryOf(point)]);
  }

  bool Allows(Index place, Index point) const {
    if (!constraint_.CanExchange(set_[place], point)) return false;
    if (!candidates_.quotas.has_rules()) return true;
    Indices changed = set_;
    changed[place] = point;
    return CanArrange(points_, candidates_.quotas, changed);
  }

  void Enter(Index place) {
    is_chosen_[set_[place]] = true;
    ForEachServedBy(set_[place],
                    [&](Coverage& territory) { territory.Add(place, set_[place], losses_); });
  }

  void Replace(Index place, Index point) {
    ForEachServedBy(set_[place], [&](Coverage& territory) { territory.Remove(place, losses_); });
    losses_[place] = 0;
    is_chosen_[set_[place]] = false;
    constraint_.Remove(set_[place]);
    constraint_.Add(set_[place] = point);
    Enter(place);
  }

  Index MedoidOf(const Indices& rows, Index place) const {
    PointList members;
    for (const Index row : rows) members.push_back(points_.point(row));
    std::vector<float> distances(rows.size());
    points_.space().Distances(MeanOf(points_.space(), members).data(), members, distances.data());
    Indices central = ByRisingWorth(rows, {distances.begin(), distances.end()});
    central.resize(std::min(central.size(), kCentresTried));
    const auto total_from = [&](Index point) {
      candidates_.space.Distances(points_.point(point), members, distances.data());
      return std::reduce(distances.begin(), distances.end(), 0.0);
    };
    std::pair best(total_from(set_[place]), set_[place]);
    for (const Index point : central) {
      if (!is_chosen_[point] && Allows(place, point))
        best = std::min(best, {total_from(point), point});
    }
    return best.second;
  }

  const Candidates& candidates_;
  const Points& points_;
  Indices set_;
  std::vector<bool> is_chosen_;  // By point.
  Constraint constraint_;
  std::vector<size_t> territory_of_;  // By group.
  std::vector<Coverage> territories_;
  bool is_sampled_ = false;
  std::vector<double> losses_;  // By place, as is the next.
  std::vector<double> changes_;
  Indices every_place_;
};

Indices CoverFromRandomStart(const Problem& problem, std::mt19937_64& random) {
  const Candidates& candidates = problem.candidates;
  const size_t fixed = problem.fixed.size();
  Indices order = candidates.points.All();
  Indices set = problem.RandomPage(order, random);

  Cover sampled(candidates, set, &random);
  sampled.Assign(problem.cancelled);
  const double least_gain = 1e-9 * sampled.Cost();
  const size_t tries =
      std::max<size_t>(problem.effort / kStepsPerTry, kLeastTriesPerPick * (set.size() - fixed));
  // It ends early once every point has been tried in vain.
  for (size_t turn = 0, in_vain = 0; turn < tries && in_vain < order.size() && !problem.cancelled();
       ++turn)
    in_vain = sampled.TrySwap(order[(turn + set.size()) % order.size()], fixed, least_gain)
                  ? 0
                  : in_vain + 1;
  set = sampled.set();

  const bool is_rough = sampled.is_sampled() || tries < order.size();
  for (int round = 0; is_rough && round < kCentringRounds; ++round) {
    Cover whole(candidates, set, nullptr);
    whole.Assign(problem.cancelled);
    if (problem.cancelled()) break;
    whole.Centre(fixed);
    set = whole.set();
  }
  return set;
}

}  // namespace

Indices BestCover(const Problem& problem) {
  std::mt19937_64 random(problem.plan.request.seed.value_or(0));
  return BestOfStarts(problem, JudgeCover,
                      [&](int /*start*/) { return CoverFromRandomStart(problem, random); });
}

Goal::Verdict JudgeCover(const Problem& problem, const Indices& set) {
  const Candidates& candidates = problem.candidates;
  Cover cover(candidates, set, nullptr);
  cover.Assign(problem.cancelled);
  return {-cover.Cost() / static_cast<double>(candidates.points.size()),
          ByRisingWorth(set, cover.losses())};
}

}  // namespace fairpick
