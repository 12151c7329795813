// How a Sketch takes elements. groups.cc keeps its groups, snapshot.cc reads it, save.cc stores it,
// and upkeep.cc looks after its memory.

#include "core/sketch/sketch.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "core/hold/group_limit.h"
#include "core/sketch/filing.h"
#include "core/sketch/sizing.h"

namespace fairpick {

Sketch::Sketch(Config resolved, Keep keep)
    : config_(std::move(resolved)),
      keep_(keep),
      scale_(config_),
      timeline_(config_.window),
      store_(config_.space()) {
  if (config_.traits().blind_nets) blind_tracker_ = NewTracker(*config_.capacity);
}

absl::Status Sketch::Check(Batch batch, Micros now, size_t max_groups) const {
  FAIRPICK_RETURN_IF_ERROR(CheckElements(batch, store_.space(), "elements", config_.Owner()));
  FAIRPICK_RETURN_IF_ERROR(timeline_.Check(batch, now));
  const bool two_only = TakesTwoGroups(config_.algorithm);
  if (!two_only && groups_.size() + batch.size() <= max_groups) return absl::OkStatus();
  absl::flat_hash_set<absl::string_view> labels;
  for (const auto& [label, group] : groups_) {
    if (two_only || (group.latest > timeline_.Cutoff(now) && IsOfElements(label)))
      labels.insert(label);
  }
  if (!config_.sketch_by.empty()) return CheckCombinations(std::move(labels), batch, max_groups);
  return CheckGroupLimit(config_, std::move(labels), batch, max_groups);
}

absl::Status Sketch::CheckCombinations(absl::flat_hash_set<absl::string_view> labels, Batch batch,
                                       size_t limit) const {
  std::deque<std::string> added(1);
  for (size_t i = 0; i < batch.size(); ++i) {
    if (!labels.insert(CombinationLabel(config_, batch[i], added.back())).second) continue;
    added.emplace_back();
    if (labels.size() <= limit) continue;
    const std::string problem = absl::StrCat(
        "its group and its values of sketch_by are a combination over the limit of ", limit);
    return absl::ResourceExhaustedError(
        ElementError("elements", i, batch[i].id, problem).message());
  }
  return absl::OkStatus();
}

std::string Sketch::LabelOf(Slot slot) const {
  std::string scratch;
  return std::string(FiledUnder(config_, store_.details(slot).View(), scratch));
}

size_t Sketch::Push(Batch batch, Micros now) {
  FAIRPICK_ASSERT(changed_groups_.empty());
  if (batch.empty()) return 0;
  size_t late = 0;
  uint32_t next_hash = HashedId(batch[0].id).hash;
  for (size_t i = 0; i < batch.size(); ++i) {
    const HashedId id(batch[i].id, next_hash);
    if (i + 1 < batch.size()) store_.PrefetchId(next_hash = HashedId(batch[i + 1].id).hash);
    const Stamp stamp = timeline_.Advance(batch[i], now);
    const Stamp cutoff = timeline_.Cutoff(now);
    if (stamp <= cutoff || takedowns_.Outdate(batch[i]) ||
        (batch[i].time && IsOutdated(batch[i], id, cutoff))) {
      ++late;
    } else {
      Insert(batch[i], id, stamp, cutoff);
    }
    if (store_.WantsSweep()) Sweep(cutoff);
  }
  takedowns_.Expire(timeline_.Cutoff(now));
  MeasureChanged();
  return late;
}

bool Sketch::IsOutdated(const ElementView& element, const HashedId& id, Stamp cutoff) {
  const std::optional<Slot> slot = store_.Find(id);
  if (!slot ||
      !timeline_.Outdates(store_.details(*slot).time, store_[*slot].stamp, element, cutoff))
    return false;
  return IsHeld(*slot);
}

// A slot that is only waiting for the next sweep must have no effect, since a saved state lacks it.
bool Sketch::IsHeld(Slot slot) {
  const auto found = groups_.find(LabelOf(slot));
  if (found == groups_.end()) return false;
  return AnySlotOf(found->second, [&](Slot other) { return other == slot; });
}

void Sketch::Insert(const ElementView& element, const HashedId& id, Stamp stamp, Stamp cutoff) {
  const absl::string_view label = FiledUnder(config_, element, label_);
  Group& group = GroupFor(label, cutoff);
  NoteChanged(group);
  if (group.latest == kNever) NoteNewGroup(group, stamp, cutoff);
  group.latest = std::max(group.latest, stamp);
  const size_t groups = LiveGroups(cutoff);
  if (groups == kCrowd || group.minor_room > 0) Fit(group, label, cutoff);
  std::optional<std::string> left;
  const Slot slot = Store(element, id, stamp, cutoff, group, left);
  const bool with_scores =
      (element.score || group.top_scored.active()) && config_.traits().keeps_scores;
  if (with_scores) {
    const auto add_scored = [&](Slot scored) {
      store_.MarkReferenced(scored);
      group.top_scored.Add(scored, store_, cutoff);
    };
    // Everything before the first score counts as 0, so the newest of it are as good as any.
    if (!group.top_scored.active()) std::ranges::for_each(group.newest.slots(), add_scored);
    add_scored(slot);
  }
  Pushed pushed{slot,
                timeline_.IsLate(stamp),
                with_scores,
                stamp,
                seen(),
                cutoff,
                static_cast<size_t>(*config_.capacity)};
  if (blind_tracker_) Offer(pushed, *blind_tracker_);
  if (group.minor_room > 0) OfferToShared(pushed);
  pushed.room = NetRoom(config_, groups, label);
  if (group.tracker) Offer(pushed, *group.tracker);
  group.pushes.Add(stamp, cutoff);
  if (const auto dropped = group.newest.Add(slot, store_)) store_.ReleaseUnlessReferenced(*dropped);
  if (left) DropIfEmpty(*left, cutoff);
}

void Sketch::Offer(const Pushed& pushed, Tracker& tracker) {
  Arrival arrival{pushed, store_[pushed.slot].point.data(), store_, scale_, scratch_};
  tracker.Offer(arrival);
  if (arrival.kept) store_.MarkReferenced(pushed.slot);
}

void Sketch::OfferToShared(Pushed pushed) {
  Group& shared = GroupFor(kSharedLabel, pushed.cutoff);
  NoteChanged(shared);
  shared.latest = std::max(shared.latest, pushed.stamp);
  pushed.room = NetRoom(config_, 1);
  Offer(pushed, *shared.tracker);
}

Slot Sketch::Store(const ElementView& element, const HashedId& id, Stamp stamp, Stamp cutoff,
                   Group& group, std::optional<std::string>& left) {
  if (const std::optional<Slot> slot = store_.Find(id)) {
    const Stamp previous = store_[*slot].stamp;
    const bool stays = config_.sketch_by.empty() || LabelOf(*slot) == label_;
    if (stays && previous > cutoff && previous <= stamp &&
        store_.Renew(*slot, element, stamp, seen())) {
      group.newest.Forget(*slot);
      return *slot;
    }
    left = Forget(*slot, cutoff);
  }
  return store_.Add(element, id.hash, stamp, seen());
}

void Sketch::Remove(absl::string_view id) {
  const std::optional<Slot> slot = store_.Find(HashedId(id));
  const Stamp cutoff = timeline_.Cutoff(kNever);
  if (const auto label = slot ? Forget(*slot, cutoff) : std::nullopt) DropIfEmpty(*label, cutoff);
}

void Sketch::RemoveAt(absl::string_view id, Micros time) {
  const std::optional<Slot> slot = store_.Find(HashedId(id));
  if (slot && store_.details(*slot).time <= time) Remove(id);
  takedowns_.Add(id, time);
}

std::optional<std::string> Sketch::Forget(Slot slot, Stamp cutoff) {
  std::string label = LabelOf(slot);
  const auto found = groups_.find(label);
  const bool may_empty =
      found != groups_.end() && store_[slot].stamp > cutoff &&
      std::ranges::none_of(
          found->second.newest.slots(),
          [&](Slot other) { return other != slot && store_[other].stamp > cutoff; }) &&
      IsHeld(slot);
  if (found != groups_.end()) {
    found->second.newest.Forget(slot);
  }
  if (store_[slot].referenced) {
    for (Tracker* tracker : {found != groups_.end() ? found->second.tracker.get() : nullptr,
                             blind_tracker_.get(), SharedTracker()}) {
      if (tracker != nullptr) tracker->Forget(slot);
    }
  }
  store_.Remove(slot);
  return may_empty ? std::optional(std::move(label)) : std::nullopt;
}

void Sketch::Sweep(Stamp cutoff) {
  MeasureChanged();
  store_.Sweep(MarkAll(cutoff));
  DropExpiredGroups(cutoff);
}

}  // namespace fairpick
