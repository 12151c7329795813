// What a Sketch's memory comes to, and how it is freed.

#include <algorithm>
#include <string>
#include <utility>

#include "core/base/assert.h"
#include "core/sketch/sketch.h"

namespace fairpick {

bool Sketch::AnySlotOf(const Group& group, absl::FunctionRef<bool(Slot)> test) const {
  bool any = std::ranges::any_of(group.newest.slots(), test) ||
             std::ranges::any_of(group.top_scored.slots(), test);
  for (const Tracker* tracker : {group.tracker.get(), blind_tracker_.get()}) {
    if (tracker == nullptr || any) continue;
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
    return store_[slot].stamp > cutoff && (!blind_tracker_ || LabelOf(slot) == label);
  };
  if (std::ranges::any_of(found->second.newest.slots(), is_live)) return;
  OfferAllQueued();
  if (AnySlotOf(found->second, is_live)) return;
  const Stamp lost = found->second.newest.overflow();
  group_bytes_ -= found->second.bytes;
  groups_.erase(found);
  if (lost <= cutoff) return;
  Group& dropped = GroupFor(kDroppedLabel, cutoff);
  dropped.latest = std::max(dropped.latest, lost);
  dropped.newest.NoteOverflow(lost);
}

void Sketch::Measure(Group& group) {
  const size_t bytes = sizeof(Pushed) * group.queued.capacity() + group.newest.EstimateBytes() +
                       group.top_scored.slots().capacity() * sizeof(Slot) +
                       group.pushes.EstimateBytes() +
                       (group.tracker ? group.tracker->EstimateBytes() : 0);
  group_bytes_ += bytes - std::exchange(group.bytes, bytes);
}

size_t Sketch::EstimateBytes() const {
  return sizeof(*this) + store_.EstimateBytes() +
         groups_.capacity() * sizeof(decltype(groups_)::value_type) + group_bytes_ +
         (blind_tracker_ ? blind_tracker_->EstimateBytes() : 0);
}

// It keeps the same share of the batch as of the window so far, and at most doubles.
int64_t Sketch::EstimateGrowth(Batch batch, Micros now) const {
  const Stamp cutoff = timeline_.Cutoff(now);
  const Stamp next_cutoff = timeline_.CutoffAfter(batch, now);
  double live = 0;
  double expiring = 0;
  for (Slot slot = 0; slot < store_.slot_count(); ++slot) {
    live += store_[slot].stamp > cutoff ? 1 : 0;
    expiring += store_[slot].stamp > cutoff && store_[slot].stamp <= next_cutoff ? 1 : 0;
  }
  double pushes = 1;
  for (const auto& [label, group] : groups_)
    pushes += static_cast<double>(group.pushes.Count(cutoff));
  const double kept = std::min(1.0, live / pushes) * static_cast<double>(batch.size());
  return static_cast<int64_t>(std::min(1.0, (kept - expiring) / (live + 1)) *
                              static_cast<double>(EstimateBytes()));
}

void Sketch::Tidy(Micros now) {
  timeline_.MoveTo(now);
  const Stamp cutoff = timeline_.Cutoff(now);
  for (auto& [label, group] : groups_) group.top_scored.DropDead(store_, cutoff);
  Sweep(cutoff);
  if (keep_ == Keep::kAll || store_.slots_in_use() > store_.slot_count() / 2) return;
  // A loaded sketch has no spare room.
  std::string bytes;
  bytes.reserve(EstimateBytes());
  Encoder out(bytes);
  Save(out);
  *this = Sketch(config_);
  Decoder in(bytes);
  Load(in);
  FAIRPICK_ASSERT(in.Finish().ok());
}

void Sketch::ResetClock() {
  Timeline timeline = timeline_;
  timeline.ResetClock();
  *this = Sketch(config_, keep_);
  timeline_ = timeline;
}

void Sketch::Reconfigure(const Config& updated) {
  config_ = updated;
  timeline_.Reconfigure(updated.window);
}

}  // namespace fairpick
