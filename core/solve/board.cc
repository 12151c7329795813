#include "core/solve/board.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/solve/board_kernels.h"

namespace fairpick {
namespace {

// Above any count of conflicts, yet small enough for float to add them exactly.
constexpr float kBarred = 1 << 20;

// Less than a whole conflict, so that the search does try other groups.
constexpr float kBrokenQuotaWeight = 0.7F;

}  // namespace

Board::Board(const Points& points, const Quotas& quotas, const Indices& start, size_t pinned)
    : points_(points),
      pinned_(pinned),
      group_count_(quotas.groups.size()),
      tally_(quotas, points),
      cache_(points, start.size()) {
  Reset(start);
}

void Board::Reset(const Indices& chosen) {
  for (const Index point : chosen_) {
    cache_.Release(point);
    tally_.Remove(points_.group(point));
  }
  chosen_ = chosen;
  rows_.clear();
  for (const Index point : chosen_) {
    rows_.push_back(cache_.Hold(point));
    tally_.Add(points_.group(point));
  }
}

float Board::Diversity() const {
  float diversity = std::numeric_limits<float>::infinity();
  for (size_t i = pinned_; i < chosen_.size(); ++i) {
    for (size_t j = 0; j < i; ++j) diversity = std::min(diversity, rows_[i][chosen_[j]]);
  }
  return diversity;
}

int Board::ConflictsOf(size_t place) const {
  const Index point = chosen_[place];
  const int with_others = static_cast<int>(conflicts_[point] - kBarred) - 1;
  return with_others + (tally_.IsOver(points_.group(point)) ? 1 : 0);
}

bool Board::HasConflict() const {
  for (size_t place = pinned_; place < chosen_.size(); ++place) {
    if (ConflictsOf(place) > 0) return true;
  }
  return false;
}

void Board::SetThreshold(float threshold) {
  threshold_ = threshold;
  tabus_.clear();
  conflicts_.assign(points_.size(), 0);
  for (const Index point : chosen_) conflicts_[point] = kBarred;
  for (const auto& row : rows_) kernels::CountConflicts(row, threshold_, 1, conflicts_.data());
}

size_t Board::PickLeaving() {
  size_t in_conflict = 0;
  for (size_t place = pinned_; place < chosen_.size(); ++place) {
    in_conflict += ConflictsOf(place) > 0 ? 1 : 0;
  }
  // Moving a bystander now and then opens room for the points that are stuck.
  if (in_conflict == 0 || Random(8) == 0) return pinned_ + Random(chosen_.size() - pinned_);
  size_t skip = Random(in_conflict);
  size_t place = pinned_;
  while (ConflictsOf(place) == 0 || skip-- > 0) ++place;
  return place;
}

void Board::ReleaseExpiredTabus() {
  std::erase_if(tabus_, [&](const Tabu& tabu) {
    if (tabu.until_step > step_) return false;
    conflicts_[tabu.point] -= kBarred;
    return true;
  });
}

std::optional<Board::Move> Board::Propose(const float* rewards, float penalty, Moves moves) {
  ++step_;
  ReleaseExpiredTabus();
  const size_t place = PickLeaving();
  const GroupIndex leaving_group = points_.group(chosen_[place]);
  kernels::Costs costs{conflicts_.data(), rows_[place].data(), rewards, threshold_, penalty};
  kernels::Cheapest cheapest;
  // Neighbouring groups that are treated alike are scanned in one go.
  Index begin = 0;
  for (GroupIndex group = 0; group < group_count_;) {
    const bool fits = tally_.CanExchange(leaving_group, group);
    Index end = begin;
    for (; group < group_count_ && tally_.CanExchange(leaving_group, group) == fits; ++group) {
      end += points_.CountIn(group);
    }
    costs.surcharge = fits ? 0 : kBrokenQuotaWeight * penalty;
    if (fits || moves == Moves::kAnyGroup) kernels::FindCheapest(costs, begin, end, cheapest);
    begin = end;
  }
  const auto entering = static_cast<Index>(cheapest.point);
  if (cheapest.cost == kernels::Cheapest::kNone || conflicts_[entering] >= kBarred)
    return std::nullopt;
  const int conflicts = static_cast<int>(conflicts_[entering]) -
                        (rows_[place][entering] < threshold_ ? 1 : 0) +
                        (tally_.CanExchange(leaving_group, points_.group(entering)) ? 0 : 1);
  return Move{place, entering, conflicts - ConflictsOf(place)};
}

void Board::Apply(const Move& move) {
  const Index leaving = std::exchange(chosen_[move.place], move.entering);
  kernels::CountConflicts(rows_[move.place], threshold_, -1, conflicts_.data());
  cache_.Release(leaving);
  tally_.Remove(points_.group(leaving));
  tabus_.push_back({leaving, step_ + 2 + static_cast<int64_t>(Random(4))});

  rows_[move.place] = cache_.Hold(move.entering);
  kernels::CountConflicts(rows_[move.place], threshold_, 1, conflicts_.data());
  conflicts_[move.entering] += kBarred;
  tally_.Add(points_.group(move.entering));
}

}  // namespace fairpick
