#include "core/search/tabu_search.h"

#include <algorithm>
#include <limits>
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

TabuSearch::TabuSearch(const Points& points, const Quotas& quotas, const Indices& start,
                       size_t pinned)
    : points_(points), pinned_(pinned), constraint_(quotas, points), cache_(points, start.size()) {
  FAIRPICK_ASSERT(pinned < start.size() && MeetsQuotas(quotas, points, start));
  Reset(start);
}

void TabuSearch::Reset(const Indices& chosen) {
  for (const Index point : chosen_) {
    cache_.Release(point);
    constraint_.Remove(point);
  }
  chosen_ = chosen;
  rows_.clear();
  for (const Index point : chosen_) {
    rows_.push_back(cache_.Acquire(point));
    constraint_.Add(point);
  }
}

float TabuSearch::Diversity() const {
  float diversity = std::numeric_limits<float>::infinity();
  for (size_t i = pinned_; i < chosen_.size(); ++i) {
    for (size_t j = 0; j < i; ++j) diversity = std::min(diversity, rows_[i][chosen_[j]]);
  }
  return diversity;
}

int TabuSearch::ConflictsOf(size_t place) const {
  const Index point = chosen_[place];
  const int with_others = static_cast<int>(conflicts_[point] - kBarred) - 1;
  return with_others + (constraint_.IsOver(point) ? 1 : 0);
}

bool TabuSearch::HasConflict() const {
  for (size_t place = pinned_; place < chosen_.size(); ++place) {
    if (ConflictsOf(place) > 0) return true;
  }
  return false;
}

void TabuSearch::SetThreshold(float threshold) {
  FAIRPICK_ASSERT(threshold > 0);
  threshold_ = threshold;
  tabus_.clear();
  conflicts_.assign(points_.size(), 0);
  for (const Index point : chosen_) conflicts_[point] = kBarred;
  for (const auto& row : rows_) kernels::CountConflicts(row, threshold_, 1, conflicts_.data());
}

size_t TabuSearch::PickLeaving() {
  size_t in_conflict = 0;
  for (size_t place = pinned_; place < chosen_.size(); ++place) {
    in_conflict += ConflictsOf(place) > 0 ? 1 : 0;
  }
  // Moving a point without conflicts now and then opens room for the points that are stuck.
  if (in_conflict == 0 || Random(8) == 0) return pinned_ + Random(chosen_.size() - pinned_);
  size_t skip = Random(in_conflict);
  size_t place = pinned_;
  while (ConflictsOf(place) == 0 || skip-- > 0) ++place;
  return place;
}

void TabuSearch::ReleaseExpiredTabus() {
  std::erase_if(tabus_, [&](const Tabu& tabu) {
    if (tabu.until_step > step_) return false;
    conflicts_[tabu.point] -= kBarred;
    return true;
  });
}

std::optional<TabuSearch::Move> TabuSearch::Propose(const float* rewards, float penalty,
                                                    Moves moves) {
  ++step_;
  ReleaseExpiredTabus();
  const size_t place = PickLeaving();
  const Index leaving = chosen_[place];
  kernels::Costs costs{conflicts_.data(), rows_[place].data(), rewards, threshold_, penalty};
  kernels::Cheapest cheapest;
  constraint_.ForEachExchange(leaving, [&](Index begin, Index end, bool fits) {
    costs.surcharge = fits ? 0 : kBrokenQuotaWeight * penalty;
    if (fits || moves == Moves::kAnyGroup) kernels::FindCheapest(costs, begin, end, cheapest);
  });
  const auto entering = static_cast<Index>(cheapest.point);
  if (cheapest.cost == kernels::Cheapest::kNone || conflicts_[entering] >= kBarred)
    return std::nullopt;
  const int conflicts = static_cast<int>(conflicts_[entering]) -
                        (rows_[place][entering] < threshold_ ? 1 : 0) +
                        (constraint_.CanExchange(leaving, entering) ? 0 : 1);
  return Move{place, entering, conflicts - ConflictsOf(place)};
}

void TabuSearch::Apply(const Move& move) {
  FAIRPICK_ASSERT(move.place >= pinned_ && conflicts_[move.entering] < kBarred);
  const Index leaving = std::exchange(chosen_[move.place], move.entering);
  kernels::CountConflicts(rows_[move.place], threshold_, -1, conflicts_.data());
  cache_.Release(leaving);
  constraint_.Remove(leaving);
  tabus_.push_back({leaving, step_ + 2 + static_cast<int64_t>(Random(4))});

  rows_[move.place] = cache_.Acquire(move.entering);
  kernels::CountConflicts(rows_[move.place], threshold_, 1, conflicts_.data());
  conflicts_[move.entering] += kBarred;
  constraint_.Add(move.entering);
}

}  // namespace fairpick
