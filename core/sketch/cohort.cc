#include "core/sketch/cohort.h"

#include <algorithm>
#include <utility>

namespace fairpick {

Cohort::Cohort(absl::Span<const Slot> slots, const ElementStore& store, Stamp cutoff)
    : points_(store.space().ForOrdering()) {
  slots_.reserve(slots.size());
  points_.Reserve(slots.size());
  for (const Slot slot : slots) {
    if (store[slot].stamp <= cutoff) continue;
    slots_.push_back(slot);
    points_.Add(store[slot].point.data());
  }
  const size_t padded_size = size() + kernels::kNearnessPadding;
  closed_.resize(padded_size);
  open_.resize(padded_size);
  open_points_.resize(padded_size);
  distances_.resize(padded_size + points_.padded_size());
  first_row_.resize(points_.padded_size());
}

void Cohort::Reopen(size_t first) {
  closed_end_ = open_begin_ = 0;
  open_end_ = size() - first;
  Nearness* open = open_.data();
  for (size_t i = first, end = size(); i < end; ++i)
    *open++ = Nearness::Of(i, 0, Net::Neighbour().distance);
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

void Cohort::MeetAdmitted(size_t member, float reach) {
  const size_t i = closed().back().arrival();
  closed_[closed_end_ - 1] = Nearness::Of(i, member, 0);
  if (has_open()) Meet(point(i), member, reach);
}

void Cohort::Meet(const float* centre, size_t member, float reach) {
  const size_t count = open_end_ - open_begin_;
  float* const distances = distances_.data();
  Nearness* const open = open_.data() + open_begin_;
  const float** const open_points = open_points_.data() + open_begin_;
  const auto pick_open = [&](const float* row) {
    for (size_t j = 0; j < count; ++j) distances[j] = row[open[j].arrival()];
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
  const size_t still_open = kernels::CloseWithin({distances, count}, member, reach, open,
                                                 open_points, &closed_[closed_end_]);
  open_end_ = open_begin_ + still_open;
  closed_end_ += count - still_open;
}

Nearness Cohort::CloseFarthest() {
  const size_t place =
      open_begin_ + kernels::FindFarthest({&open_[open_begin_], open_end_ - open_begin_});
  std::swap(open_[place], open_[open_begin_]);
  std::swap(open_points_[place], open_points_[open_begin_]);
  return CloseFirst();
}

}  // namespace fairpick
