#include "core/sketch/cohort.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace fairpick {
namespace {

uint64_t NearnessKey(float distance, size_t index) {
  return uint64_t{std::bit_cast<uint32_t>(distance)} << 32 | index;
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
  distances_.resize(size() + points_.padded_size());
  first_row_.resize(points_.padded_size());
}

void Cohort::Reopen(size_t first) {
  open_begin_ = 0;
  open_end_ = size() - first;
  std::fill_n(nearest_.data() + first, open_end_, NearnessKey(Net::Neighbour().distance, 0));
  std::iota(open_.data(), open_.data() + open_end_, first);
  std::copy_n(points_.points().data() + first, open_end_, open_points_.data());
}

void Cohort::Meet(const Net& net, const ElementStore& store, float reach) {
  constexpr size_t kPointsAhead = 2;
  const auto members = net.members();
  for (size_t m = 0; m < members.size() && has_open(); ++m) {
    if (m + kPointsAhead < members.size()) store.PrefetchPoint(members[m + kPointsAhead].centre);
    store.PrefetchSlot(members[m].replacement);
    store.PrefetchSlot(members[m].best_scored);
    Meet(store[members[m].centre].point.data(), m, reach);
  }
}

void Cohort::MeetAdmitted(size_t i, size_t member, float reach) {
  nearest_[i] = NearnessKey(0, member);
  if (has_open()) Meet(point(i), member, reach);
}

void Cohort::Meet(const float* centre, size_t member, float reach) {
  const size_t count = open_end_ - open_begin_;
  float* const distances = distances_.data();
  uint32_t* const open = open_.data() + open_begin_;
  const float** const open_points = open_points_.data() + open_begin_;
  const auto pick_open = [&](const float* row) {
    for (size_t j = 0; j < count; ++j) distances[j] = row[open[j]];
  };
  if (member == 0) {
    if (std::exchange(first_centre_, centre) != centre)
      points_.Distances(centre, first_row_.data());
    pick_open(first_row_.data());
  } else if (points_.space().is_short() && count * PointSet::kTilePoints > 2 * size()) {
    // A tile of short points takes as long as two that are measured apart.
    points_.Distances(centre, distances + size());
    pick_open(distances + size());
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
  open_end_ = open_begin_ + still_open;
}

size_t Cohort::CloseFarthest() {
  uint64_t farthest = 0;
  for (size_t j = open_begin_; j < open_end_; ++j)
    farthest = std::max(farthest, NearnessKey(nearest(open_[j]).distance, j));
  const size_t place = static_cast<uint32_t>(farthest);
  std::swap(open_[place], open_[open_begin_]);
  std::swap(open_points_[place], open_points_[open_begin_]);
  return CloseFirst();
}

}  // namespace fairpick
