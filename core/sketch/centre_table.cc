#include "core/sketch/centre_table.h"

#include <algorithm>
#include <utility>

namespace fairpick {

void CentreTable::Measure(Arrival& arrival, EachNet each_net) {
  Arrival::Scratch& scratch = arrival.scratch;
  scratch.by_slot.resize(arrival.store.slot_count());
  if (slots_.size() >= rebuild_at_ || sweeps_ != arrival.store.sweeps()) Rebuild(arrival, each_net);
  if (scratch.by_centre.size() < points_.padded_size()) {
    scratch.by_centre.resize(points_.padded_size());
  }
  points_.Distances(arrival.point, scratch.by_centre.data());
  float* const by_slot = scratch.by_slot.data();
  const float* distance = scratch.by_centre.data();
#pragma GCC unroll 4
  for (const Slot slot : slots_) by_slot[slot] = *distance++;
  arrival.distances = by_slot;
}

void CentreTable::Add(const Arrival& arrival) {
  slots_.push_back(arrival.slot);
  points_.Add(arrival.point);
}

void CentreTable::Rebuild(const Arrival& arrival, EachNet each_net) {
  slots_.clear();
  each_net([&](const Net& net) {
    for (const Net::Member& member : net.members()) slots_.push_back(member.centre);
  });
  // Drops repeats, with the scratch distances as flags.
  float* const unlisted = arrival.scratch.by_slot.data();
  for (const Slot slot : slots_) unlisted[slot] = 1;
  size_t distinct = 0;
  for (const Slot slot : slots_) {
    slots_[distinct] = slot;
    distinct += static_cast<size_t>(std::exchange(unlisted[slot], 0.0F));
  }
  slots_.resize(distinct);

  points_.Clear();
  for (const Slot slot : slots_) points_.Add(arrival.store[slot].point.data());
  // A stale entry costs a distance per arrival, which is dear for long points only.
  rebuild_at_ = distinct + std::max<size_t>(distinct / 8, points_.space().is_short() ? 48 : 12);
  sweeps_ = arrival.store.sweeps();
}

}  // namespace fairpick
