#include "core/solve/board.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/solve/board_kernels.h"

namespace fairpick {
namespace {

// Above any count of conflicts, yet small enough for float to add them exactly.
constexpr float kBarred = 1 << 20;

constexpr size_t kMaxCachedDistances = size_t{16} << 20;

}  // namespace

Board::Board(const Points& points, const Quotas& quotas, Indices start, size_t pinned)
    : points_(points),
      pinned_(pinned),
      group_count_(quotas.groups.size()),
      chosen_(std::move(start)),
      tally_(quotas, points, chosen_),
      rows_(points.size()) {}

const std::vector<float>& Board::Row(Index point) {
  if (!rows_[point].empty()) return rows_[point];
  if (row_count_ > std::max(2 * chosen_.size(), kMaxCachedDistances / points_.size())) {
    std::vector<std::vector<float>> kept(points_.size());
    for (const Index i : chosen_) kept[i] = std::move(rows_[i]);
    rows_ = std::move(kept);
    row_count_ = chosen_.size();
  }
  ++row_count_;
  return rows_[point] = points_.DistancesToAll(point);
}

float Board::Diversity() {
  float diversity = std::numeric_limits<float>::infinity();
  for (size_t i = pinned_; i < chosen_.size(); ++i) {
    const std::vector<float>& row = Row(chosen_[i]);
    for (size_t j = 0; j < i; ++j) diversity = std::min(diversity, row[chosen_[j]]);
  }
  return diversity;
}

int Board::ConflictsOf(size_t place) const {
  return static_cast<int>(conflicts_[chosen_[place]] - kBarred) - 1;  // Less the one with itself.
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
  for (const Index point : chosen_) {
    kernels::CountConflicts(Row(point), threshold_, 1, conflicts_.data());
    conflicts_[point] += kBarred;
  }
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

std::optional<Board::Move> Board::Propose(const float* rewards, float penalty) {
  ++step_;
  ReleaseExpiredTabus();
  const size_t place = PickLeaving();
  const std::vector<float>& row = Row(chosen_[place]);
  const kernels::Costs costs{conflicts_.data(), row.data(), rewards, threshold_, penalty};
  kernels::Cheapest cheapest;
  for (GroupIndex group = 0; group < group_count_; ++group) {
    if (!tally_.CanExchange(points_.group(chosen_[place]), group)) continue;
    const auto [begin, end] = points_.Range(group);
    kernels::FindCheapest(costs, begin, end, cheapest);
  }
  const auto entering = static_cast<Index>(cheapest.point);
  if (conflicts_[entering] >= kBarred) return std::nullopt;
  const int conflicts = static_cast<int>(conflicts_[entering]) - (row[entering] < threshold_);
  return Move{place, entering, conflicts - ConflictsOf(place)};
}

void Board::Apply(const Move& move) {
  const Index leaving = std::exchange(chosen_[move.place], move.entering);
  kernels::CountConflicts(Row(leaving), threshold_, -1, conflicts_.data());
  kernels::CountConflicts(Row(move.entering), threshold_, 1, conflicts_.data());
  conflicts_[move.entering] += kBarred;
  tabus_.push_back({leaving, step_ + 3 + static_cast<int64_t>(Random(7))});
  tally_.Remove(points_.group(leaving));
  tally_.Add(points_.group(move.entering));
}

}  // namespace fairpick
