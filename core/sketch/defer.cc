// How a Sketch avoids storing what a batch pushes out again.
//
// Without a window, the nets ignore nearly every arrival. Such a one only passes through its
// group's list of newest ids, so its storing can wait until that list or its id is needed. By then
// later rows have pushed most out of the list.
//
// The state comes out as if nothing had waited. A sweep in between only frees less, and a list that
// a crowd shortens in between ends with the same last rows.

#include <optional>

#include "core/sketch/filing.h"
#include "core/sketch/sizing.h"
#include "core/sketch/sketch.h"

namespace fairpick {

// Making a point of a vector just to ask the nets would cost as much as deferring saves.
bool Sketch::MayDefer(Batch batch) const {
  return !config_.windowed() && !blind_tracker_ && keep_ == Keep::kFew &&
         store_.space().measures_vectors() && !batch[0].score &&
         batch.size() > groups_.size() * *config_.capacity;
}

bool Sketch::Defer(size_t row, const HashedId& id, Intake& intake) {
  DeferredRows& rows = *intake.deferred;
  const auto group_of = [&](const ElementView& element) {
    return FindLiveGroup(FiledUnder(config_, element, label_), kNever, intake);
  };
  if (const std::optional<uint32_t> earlier = rows.Find(id)) {
    Group* const its_group = group_of(rows[*earlier]);
    if (its_group != nullptr && its_group->deferred.Holds(*earlier)) CatchUp(*its_group, rows);
  }
  const std::optional<Slot> stored = store_.Find(id);
  if (Group* const its_group = stored ? group_of(store_.details(*stored).View()) : nullptr)
    CatchUp(*its_group, rows);

  const ElementView& element = rows[row];
  Group* const group = group_of(element);
  if (group == nullptr) return false;
  const size_t groups = LiveGroups(kNever);
  const bool is_plain = !stored && !element.score && !group->top_scored.active() &&
                        groups < kCrowd && group->tracker != nullptr;
  if (!is_plain || !group->tracker->Ignores(element.vector.data(), NetRoom(config_, groups))) {
    CatchUp(*group, rows);
    return false;
  }
  group->latest = seen();
  group->pushes.Add(seen(), kNever);
  rows.Add(row, id.hash, group->deferred);
  return true;
}

void Sketch::CatchUp(Group& group, DeferredRows& rows) {
  if (group.deferred.size == 0) return;
  NoteChanged(group);
  // More than the list takes, so that it notes the last to overflow.
  for (const uint32_t row : rows.TakeLast(*config_.capacity + 1, group.deferred)) {
    const int64_t position = rows.position(row);
    ListAsNewest(store_.Add(rows[row], rows.id_hash(row), position, position), group);
  }
}

}  // namespace fairpick
