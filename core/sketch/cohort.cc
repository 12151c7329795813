#include "core/sketch/cohort.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace fairpick {
namespace {

uint64_t NearnessKey(float distance, size_t index) {
  return uint64_t{std::bit_cast<uint32_t>(distance)} << 32 | index;
}

template <class Key>
std::vector<Cohort::Rank> RanksBy(size_t count, Key key) {
  std::vector<std::pair<decltype(key(0)), uint32_t>> keys(count);
  for (uint32_t i = 0; i < count; ++i) keys[i] = {key(i), i};
  if (!std::is_sorted(keys.begin(), keys.end())) std::sort(keys.begin(), keys.end());
  std::vector<Cohort::Rank> ranks(count);
  for (uint64_t place = 0; place < count; ++place)
    ranks[keys[place].second] = (place + 1) << 32 | keys[place].second;
  return ranks;
}

}  // namespace

Cohort::Cohort(absl::Span<const Slot> slots, const ElementStore& store, Stamp cutoff)
    : points_(store.space().ForOrdering()) {
  slots_.reserve(slots.size());
  points_.Reserve(slots.size());
  for (const Slot slot : slots) {
    if (store[slot].stamp <= cutoff) continue;
    slots_.push_back(slot);
    points_.Add(store[slot].point.data());
  }
  nearest_.resize(size());
  open_.resize(size());
  open_points_.resize(size());
  distances_.resize(points_.padded_size());
}

void Cohort::RankBy(const ElementStore& store) {
  recencies_ = RanksBy(size(), [&](size_t i) { return store[slots_[i]].stamp; });
  merits_ = RanksBy(size(), [&](size_t i) { return store[slots_[i]].score(); });
}

void Cohort::Reopen(size_t first) {
  open_count_ = size() - first;
  std::fill_n(nearest_.data() + first, open_count_, NearnessKey(Net::Neighbour().distance, 0));
  std::iota(open_.data(), open_.data() + open_count_, first);
  std::copy_n(points_.points().data() + first, open_count_, open_points_.data());
}

void Cohort::Meet(const float* centre, size_t member, float reach) {
  const size_t count = open_count_;
  if (count == 0) return;
  float* const distances = distances_.data();
  uint32_t* const open = open_.data();
  const float** const open_points = open_points_.data();
  // A tile of short points takes as long as two that are measured apart.
  if (points_.space().is_short() && count * PointSet::kTilePoints > 2 * size()) {
    points_.Distances(centre, distances);
    for (size_t j = 0; j < count; ++j) distances[j] = distances[open[j]];
  } else {
    points_.space().Distances(centre, {open_points, count}, distances);
  }
  uint64_t* const nearest = nearest_.data();
  size_t still_open = 0;
  for (size_t j = 0; j < count; ++j) {
    const uint32_t i = open[j];
    nearest[i] = std::min(nearest[i], NearnessKey(distances[j], member));
    open[still_open] = i;
    open_points[still_open] = open_points[j];
    still_open += distances[j] >= reach ? 1 : 0;
  }
  open_count_ = still_open;
}

std::optional<size_t> Cohort::Farthest() const {
  if (open_count_ == 0) return std::nullopt;
  uint64_t farthest = 0;
  for (size_t j = 0; j < open_count_; ++j)
    farthest = std::max(farthest, NearnessKey(nearest(open_[j]).distance, open_[j]));
  return static_cast<uint32_t>(farthest);
}

}  // namespace fairpick
