// How a Sketch's groups begin, change their size and end.

#include <algorithm>
#include <limits>
#include <map>
#include <string>
#include <utility>

#include "core/sketch/sizing.h"
#include "core/sketch/sketch.h"

namespace fairpick {

Sketch::Group& Sketch::GroupFor(absl::string_view label, Stamp cutoff) {
  const auto found = groups_.find(label);
  // An expired group starts afresh, so that it makes no difference whether it was swept.
  if (found != groups_.end() && found->second.latest > cutoff) return found->second;
  if (found != groups_.end()) {
    if (found->second.changed) std::erase(changed_groups_, &found->second);
    group_bytes_ -= found->second.bytes;
  }
  return groups_.insert_or_assign(label, NewGroup(label)).first->second;
}

Sketch::Group Sketch::NewGroup(absl::string_view label) const {
  const size_t capacity = *config_.capacity;
  return {.tracker = IgnoresGroups(config_.algorithm) ? nullptr
                                                      : NewTracker(NetRoom(config_, kCrowd, label)),
          .newest = Newest(keep_ == Keep::kAll ? std::numeric_limits<size_t>::max() : capacity),
          .top_scored = TopScored(capacity, config_.window.length),
          .pushes = PushCounter(config_.window)};
}

std::unique_ptr<Tracker> Sketch::NewTracker(size_t capacity) const {
  if (!config_.windowed()) return MakeInsertTracker(store_.space(), scale_);
  return config_.traits().grid ? MakeGridTracker(store_.space(), scale_, capacity)
                               : MakeWindowTracker(scale_);
}

Tracker* Sketch::SharedTracker() const {
  const auto found = groups_.find(kSharedLabel);
  const bool is_live = found != groups_.end() && found->second.latest > timeline_.Cutoff(kNever);
  return is_live ? found->second.tracker.get() : nullptr;
}

size_t Sketch::LiveGroups(Stamp cutoff) {
  if (cutoff < recount_at_) return live_groups_;
  live_groups_ = 0;
  recount_at_ = kMaxStamp;
  for (auto entry = groups_.begin(); entry != groups_.end() && live_groups_ < kCrowd; ++entry) {
    if (entry->second.latest <= cutoff || !IsOfElements(entry->first)) continue;
    ++live_groups_;
    recount_at_ = std::min(recount_at_, entry->second.latest);
  }
  return live_groups_;
}

// The group that completes a crowd makes the others minor too, which may get no further arrival.
void Sketch::NoteNewGroup(Group& group, Stamp stamp, Stamp cutoff) {
  const size_t others = LiveGroups(cutoff);
  group.latest = stamp;
  if (others == kCrowd) return;
  recount_at_ = std::min(recount_at_, stamp);
  if (++live_groups_ < kCrowd || !config_.adaptive) return;
  std::map<absl::string_view, Group*> in_order;
  for (auto& [label, other] : groups_) {
    if (other.latest > cutoff && IsOfElements(label)) in_order.emplace(label, &other);
  }
  for (const auto& [label, other] : in_order) Fit(*other, label, cutoff);
}

void Sketch::Fit(Group& group, absl::string_view label, Stamp cutoff) {
  const size_t room = MinorRoom(config_, LiveGroups(cutoff), label, group.minor_room > 0);
  if (room == group.minor_room || keep_ == Keep::kAll) return;
  NoteChanged(group);
  group.minor_room = room;
  const size_t length = room > 0 ? room : *config_.capacity;
  group.newest.Resize(length, store_);
  group.top_scored.Resize(length, store_, cutoff);
  const std::unique_ptr<Tracker> own =
      std::exchange(group.tracker, room > 0 ? nullptr : NewTracker(length));
  if (!own) return;
  // The shared nets take what they want of its own.
  std::vector<Slot> slots(own->waiting().begin(), own->waiting().end());
  own->ForEachNet([&](const Net& net) {
    for (const auto& [centre, replacement, best_scored] : net.members())
      slots.insert(slots.end(), {centre, replacement, best_scored});
  });
  std::ranges::sort(slots, {}, [&](Slot slot) { return store_[slot].position; });
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  for (const Slot slot : slots) {
    const StoredElement& element = store_[slot];
    if (element.stamp <= cutoff) continue;
    OfferToShared(
        {slot, /*late=*/true, group.top_scored.active(), element.stamp, element.position, cutoff});
  }
}

bool Sketch::AnySlotOf(const Group& group, absl::FunctionRef<bool(Slot)> test) const {
  bool any = std::ranges::any_of(group.newest.slots(), test) ||
             std::ranges::any_of(group.top_scored.slots(), test);
  for (const Tracker* tracker : {group.tracker.get(), blind_tracker_.get(), SharedTracker()}) {
    if (tracker == nullptr || any) continue;
    any = std::ranges::any_of(tracker->waiting(), test);
    tracker->ForEachNet([&](const Net& net) {
      for (const auto& [centre, replacement, best_scored] : net.members())
        any = any || test(centre) || test(replacement) || test(best_scored);
    });
  }
  return any;
}

void Sketch::DropIfEmpty(const std::string& label, Stamp cutoff) {
  const auto found = groups_.find(label);
  if (found == groups_.end() || config_.traits().groups != AlgorithmTraits::Groups::kAny) return;
  const auto is_live = [&](Slot slot) {
    return store_[slot].stamp > cutoff && LabelOf(slot) == label;
  };
  if (std::ranges::any_of(found->second.newest.slots(), is_live)) return;
  if (AnySlotOf(found->second, is_live)) return;
  const Stamp lost = found->second.newest.overflow();
  MeasureChanged();
  group_bytes_ -= found->second.bytes;
  groups_.erase(found);
  recount_at_ = kNever;
  if (lost <= cutoff) return;
  Group& dropped = GroupFor(kDroppedLabel, cutoff);
  dropped.latest = std::max(dropped.latest, lost);
  dropped.newest.NoteOverflow(lost);
}

void Sketch::DropExpiredGroups(Stamp cutoff) {
  if (TakesTwoGroups(config_.algorithm)) {
    // The two labels stay taken for good.
    for (auto& [label, group] : groups_) {
      if (group.latest <= cutoff) group = NewGroup(label);
    }
  } else {
    absl::erase_if(groups_, [&](const auto& entry) { return entry.second.latest <= cutoff; });
  }
  group_bytes_ = 0;
  for (const auto& [label, group] : groups_) group_bytes_ += group.bytes;
}

}  // namespace fairpick
