// How a Sketch avoids storing what a batch pushes out again.
//
// Without a window, the nets ignore nearly every arrival. Such a one only passes through its
// group's list of newest ids, so its storing can wait until something reads that list or its id. By
// then later rows have pushed most out of the list. The state comes out as if nothing had waited.

#include <optional>

#include "core/sketch/filing.h"
#include "core/sketch/sizing.h"
#include "core/sketch/sketch.h"

namespace fairpick {

bool Sketch::GainsByBacklog(Batch batch) const {
  return !config_.windowed() && !blind_tracker_ && keep_ == Keep::kFew && !batch[0].score &&
         batch.size() > groups_.size() * *config_.capacity;
}

bool Sketch::PutOff(size_t row, const HashedId& id, Intake& intake) {
  Backlog& backlog = *intake.backlog;
  const auto group_of = [&](const ElementView& element) {
    return FindLiveGroup(FiledUnder(config_, element, label_), kNever, intake);
  };
  if (const std::optional<uint32_t> earlier = backlog.Find(id)) {
    Group* const its_group = group_of(backlog[*earlier]);
    if (its_group != nullptr && its_group->put_off.Holds(*earlier)) CatchUp(*its_group, backlog);
  }
  const std::optional<Slot> stored = store_.Find(id);
  if (Group* const its_group = stored ? group_of(store_.details(*stored).View()) : nullptr)
    CatchUp(*its_group, backlog);

  const ElementView& element = backlog[row];
  Group* const group = group_of(element);
  if (group == nullptr) return false;
  const size_t groups = LiveGroups(kNever);
  const bool is_plain = !stored && !element.score && !group->top_scored.active() &&
                        groups < kCrowd && group->tracker != nullptr;
  if (!is_plain ||
      !group->tracker->Ignores(store_.PointOf(element.vector), NetRoom(config_, groups))) {
    CatchUp(*group, backlog);
    return false;
  }
  group->latest = seen();
  group->pushes.Add(seen(), kNever);
  backlog.Add(row, id.hash, group->put_off);
  return true;
}

void Sketch::CatchUp(Group& group, Backlog& backlog) {
  if (group.put_off.size == 0) return;
  NoteChanged(group);
  // One more than the list takes, so that it notes the last to overflow.
  for (const uint32_t row : backlog.TakeLast(*config_.capacity + 1, group.put_off)) {
    const int64_t position = backlog.position(row);
    ListAsNewest(store_.Add(backlog[row], backlog.id_hash(row), position, position), group);
  }
}

}  // namespace fairpick
