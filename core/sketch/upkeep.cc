// What a Sketch's memory comes to, and how it is freed.

#include <algorithm>
#include <string>
#include <utility>

#include "core/base/assert.h"
#include "core/sketch/sketch.h"

namespace fairpick {

void Sketch::NoteChanged(Group& group) {
  if (!std::exchange(group.changed, true)) changed_groups_.push_back(&group);
}

void Sketch::MeasureChanged() {
  for (Group* group : changed_groups_) {
    Measure(*group);
    group->changed = false;
  }
  changed_groups_.clear();
}

void Sketch::Measure(Group& group) {
  const size_t bytes =
      group.newest.EstimateBytes() + group.top_scored.slots().capacity() * sizeof(Slot) +
      group.pushes.EstimateBytes() + (group.tracker ? group.tracker->EstimateBytes() : 0);
  group_bytes_ += bytes - std::exchange(group.bytes, bytes);
}

size_t Sketch::EstimateBytes() const {
  return sizeof(*this) + store_.EstimateBytes() + takedowns_.EstimateBytes() +
         groups_.size() * (sizeof(decltype(groups_)::value_type) + 32) + group_bytes_ +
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
  takedowns_.Expire(cutoff);
  Sweep(cutoff);
}

// A loaded sketch has no spare room.
bool Sketch::Shrink(absl::FunctionRef<bool(size_t bytes)> reserve) {
  if (keep_ == Keep::kAll || store_.slots_in_use() > store_.slot_count() / 2) return true;
  if (!reserve(EstimateBytes())) return false;
  std::string bytes;
  bytes.reserve(EstimateBytes());
  Encoder out(bytes);
  Save(out);
  *this = Sketch(config_);
  Decoder in(bytes);
  Load(in);
  FAIRPICK_ASSERT(in.Finish().ok());
  return true;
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
