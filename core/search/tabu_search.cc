#include "core/search/tabu_search.h"

#include <algorithm>
#include <utility>

#include "core/base/assert.h"
#include "core/search/kernels.h"

namespace fairpick {
namespace {

// Above any count of conflicts, yet small enough for float to add them exactly.
constexpr float kBarred = 1 << 20;

// Less than a whole conflict, so that the search does try other groups.
constexpr float kBrokenQuotaWeight = 0.7F;

}  // namespace

TabuSearch::TabuSearch(SearchSpace& space, const Indices& start, size_t pinned)
    : space_(space),
      set_(space, start, pinned),
      leavers_(start.size()),
      priced_at_(space.quotas.values.size()) {
  for (ValueIndex value = 0; value < priced_at_.size(); ++value) {
    const Quotas::Value& range = space.quotas.values[value];
    if (range.least > 0 || range.most == 0) bounded_below_.push_back(value);
  }
  FAIRPICK_ASSERT(pinned < start.size() && MeetsQuotas(space.quotas, space.points, start));
}

inline int TabuSearch::ConflictsOf(size_t place) const {
  const Index point = chosen()[place];
  const int with_others = static_cast<int>(conflicts_[point] - kBarred) - 1;
  return with_others + (set_.constraint().IsOver(point) ? 1 : 0);
}

inline bool TabuSearch::ShouldLeave(size_t place) const {
  const ValueCounter& values = set_.constraint().values();
  return ConflictsOf(place) > 0 ||
         (values.breaches() > 0 && values.IsOver(space_.points.values(chosen()[place])));
}

bool TabuSearch::HasConflict() const {
  if (set_.constraint().values().breaches() > 0) return true;
  for (size_t place = set_.pinned(); place < set_.size(); ++place) {
    if (ConflictsOf(place) > 0) return true;
  }
  return false;
}

void TabuSearch::SetThreshold(float threshold) {
  FAIRPICK_ASSERT(threshold > 0);
  threshold_ = threshold;
  tabus_.clear();
  conflicts_.assign(space_.points.size(), 0);
  for (const Index point : chosen()) conflicts_[point] = kBarred;
  for (size_t place = 0; place < set_.size(); ++place) {
    kernels::CountConflicts(set_.row(place), threshold_, 1, conflicts_.data());
  }
}

size_t TabuSearch::PickLeaving() {
  const size_t pinned = set_.pinned();
  size_t in_conflict = 0;
  for (size_t place = pinned; place < set_.size(); ++place) {
    leavers_[in_conflict] = place;
    in_conflict += ShouldLeave(place) ? 1 : 0;
  }
  // Moving a point without conflicts now and then opens room for the points that are stuck.
  if (in_conflict == 0 || space_.Random(8) == 0)
    return pinned + space_.Random(set_.size() - pinned);
  return leavers_[space_.Random(in_conflict)];
}

void TabuSearch::ReleaseExpiredTabus() {
  std::erase_if(tabus_, [&](const Tabu& tabu) {
    if (tabu.until_step > step_) return false;
    conflicts_[tabu.point] -= kBarred;
    return true;
  });
}

const float* TabuSearch::ConflictsInPlaceOf(Index leaving, Moves moves) {
  if (space_.holders.empty()) return conflicts_.data();
  const ValueCounter& counter = set_.constraint().values();
  const Values own = space_.points.values(leaving);
  with_values_.assign(conflicts_.size(), static_cast<float>(counter.CostOfLeaving(own)));
  const auto add_cost = [&](ValueIndex value) {
    if (std::exchange(priced_at_[value], step_) == step_) return;
    const auto cost = static_cast<float>(counter.CostOfValue(value, own));
    const auto holders = cost == 0 ? space_.holders.end() : space_.holders.find(value);
    if (holders == space_.holders.end()) return;
    for (const Index point : holders->second) with_values_[point] += cost;
  };
  // One more of any other value costs nothing.
  std::ranges::for_each(bounded_below_, add_cost);
  for (const Index point : chosen()) std::ranges::for_each(space_.points.values(point), add_cost);
  const float most_cost = moves == Moves::kFair ? 0 : kBarred;
  for (size_t point = 0; point < conflicts_.size(); ++point) {
    const float cost = with_values_[point];
    with_values_[point] =
        conflicts_[point] + (cost > most_cost ? kBarred : cost / ValueCounter::kBreach);
  }
  return with_values_.data();
}

std::optional<TabuSearch::Move> TabuSearch::Propose(const float* rewards, float penalty,
                                                    Moves moves) {
  ++step_;
  ReleaseExpiredTabus();
  const size_t place = PickLeaving();
  const Index leaving = chosen()[place];
  const absl::Span<const float> row = set_.row(place);
  kernels::Costs costs{ConflictsInPlaceOf(leaving, moves), row.data(), rewards, threshold_,
                       penalty};
  kernels::Cheapest cheapest;
  set_.constraint().ForEachExchange(leaving, [&](Index begin, Index end, bool fits) {
    costs.surcharge = fits ? 0 : kBrokenQuotaWeight * penalty;
    if (fits || moves == Moves::kAnyGroup) kernels::FindCheapest(costs, begin, end, cheapest);
  });
  const auto entering = static_cast<Index>(cheapest.point);
  if (cheapest.cost == kernels::Cheapest::kNone || costs.conflicts[entering] >= kBarred / 2) {
    return std::nullopt;
  }
  const int value_cost = set_.constraint().ValueCost(leaving, entering);
  const int conflicts = static_cast<int>(conflicts_[entering]) -
                        (row[entering] < threshold_ ? 1 : 0) +
                        (set_.constraint().GroupsAllow(leaving, entering) ? 0 : 1) +
                        (value_cost + (value_cost > 0 ? 1 : -1)) / ValueCounter::kBreach;
  return Move{place, entering, conflicts - ConflictsOf(place)};
}

void TabuSearch::Apply(const Move& move) {
  FAIRPICK_ASSERT(conflicts_[move.entering] < kBarred);
  tabus_.push_back({chosen()[move.place], step_ + 2 + static_cast<int64_t>(space_.Random(4))});
  kernels::CountConflicts(set_.row(move.place), threshold_, -1, conflicts_.data());
  set_.Replace(move.place, move.entering);
  kernels::CountConflicts(set_.row(move.place), threshold_, 1, conflicts_.data());
  conflicts_[move.entering] += kBarred;
}

}  // namespace fairpick
