// How a Sketch is read.

#include <algorithm>
#include <limits>
#include <vector>

#include "core/sketch/sketch.h"

namespace fairpick {

Marks Sketch::Mark(Stamp cutoff,
                   absl::FunctionRef<std::vector<Slot>(const Group&)> leaders_of) const {
  Marks marks(store_.slot_count());
  if (blind_tracker_) blind_tracker_->Mark(marks);
  for (const auto& [label, group] : groups_) {
    if (group.latest <= cutoff) continue;
    if (group.tracker) group.tracker->Mark(marks);
    for (const Slot slot : group.newest.slots()) marks[slot] = 1;
    for (const Slot slot : leaders_of(group)) marks[slot] = 1;
  }
  return marks;
}

Marks Sketch::MarkAll(Stamp cutoff) const {
  return Mark(cutoff, [](const Group& group) { return group.leaders.slots(); });
}

int64_t Sketch::Population(const Group& group, Stamp cutoff) const {
  if (group.newest.overflow() > cutoff) return group.census.Count(cutoff);
  return std::count_if(group.newest.slots().begin(), group.newest.slots().end(),
                       [&](Slot slot) { return store_[slot].stamp > cutoff; });
}

size_t Sketch::EstimateBytes() const {
  // An element's record, its place in the index and its mentions in nets, as measured.
  constexpr size_t kPerElement = 450;
  constexpr size_t kPerGroup = 2'000;
  return store_.slots_in_use() * (store_.space().stride() * sizeof(float) + kPerElement) +
         store_.text_bytes() + groups_.size() * kPerGroup;
}

Pool Sketch::Snapshot(Micros now, std::optional<int64_t> window_length) const {
  const Stamp cutoff = timeline_.Cutoff(now, window_length);
  const Marks eligible =
      Mark(cutoff, [&](const Group& group) { return group.leaders.Best(store_, cutoff); });
  std::vector<Slot> live = store_.InPushOrder(eligible);
  std::erase_if(live, [&](Slot slot) { return store_[slot].stamp <= cutoff; });
  const Marks held = MarkAll(timeline_.Cutoff(now));

  Pool pool;
  pool.whole_window = keep_ == Keep::kAll;
  pool.seen = seen();
  pool.retained = std::count(held.begin(), held.end(), 1);
  pool.stride = store_.space().stride();
  pool.points = PointBuffer(live.size() * pool.stride);
  pool.elements.reserve(live.size());
  std::vector<std::optional<Index>> indices(store_.slot_count());
  Stamp next_change = std::numeric_limits<Stamp>::max();
  for (const Slot slot : live) {
    const StoredElement& element = store_[slot];
    const auto index = static_cast<Index>(pool.elements.size());
    indices[slot] = index;
    std::copy_n(element.point.data(), pool.stride, pool.points.data() + index * pool.stride);
    pool.elements.push_back(element.details);
    pool.groups.try_emplace(element.details.group);
    next_change = std::min(next_change, element.stamp);
  }

  const auto index_of = [&](Slot slot) { return indices[slot]; };
  if (blind_tracker_) pool.blind_guesses = blind_tracker_->View(scale_, index_of);
  if (!IgnoresGroups(config_.algorithm)) {
    for (auto& [label, view] : pool.groups) {
      const Group& group = groups_.at(label);
      view = {Population(group, cutoff), group.tracker->View(scale_, index_of)};
      next_change = std::min(next_change, group.census.NextChange(cutoff));
      if (group.newest.overflow() > cutoff) {
        next_change = std::min(next_change, group.newest.overflow());
      }
    }
  }
  if (config_.window.kind == Window::Kind::kServerClock && !live.empty()) {
    pool.valid_until = next_change + window_length.value_or(config_.window.length);
  }
  return pool;
}

}  // namespace fairpick
