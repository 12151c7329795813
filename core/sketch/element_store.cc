#include "core/sketch/element_store.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/base/assert.h"
#include "core/base/order.h"

namespace fairpick {
namespace {

constexpr size_t kMostShortPayload = 256;
constexpr size_t kSlotsAhead = 16;
constexpr ptrdiff_t kAddsAhead = 3;

// Ids and labels are mostly short and keep their length from one use of a slot to the next. This
// then makes no call, and is several times faster than assign().
[[gnu::always_inline]] inline void Overwrite(std::string& text, absl::string_view with) {
  if (text.size() != with.size()) text.resize(with.size());
  const size_t size = with.size();
  char* const to = text.data();
  // Two copies of a fixed length, which may overlap, cover up to twice that.
  const auto copy_ends = [&](size_t length) {
    std::memcpy(to, with.data(), length);
    std::memcpy(to + size - length, with.data() + size - length, length);
  };
  if (size > 16) {
    // GCC would turn memcpy() into a string instruction, which is slow to start.
    std::memmove(to, with.data(), size);
  } else if (size >= 8) {
    copy_ends(8);
  } else if (size >= 4) {
    copy_ends(4);
  } else if (size > 0) {
    copy_ends(1);
    to[size / 2] = with[size / 2];
  }
}

}  // namespace

void Details::Assign(const ElementView& element) {
  Overwrite(id, element.id);
  Overwrite(group, element.group);
  if (!attributes.empty() || !element.attributes.empty()) Overwrite(attributes, element.attributes);
  score = element.score;
  time = element.time;
  if (element.payload.empty() && short_payload.empty() && !long_payload) return;
  const bool is_long = element.payload.size() > kMostShortPayload;
  Overwrite(short_payload, is_long ? "" : element.payload);
  long_payload = is_long ? std::make_shared<std::string>(element.payload) : nullptr;
}

Slot ElementStore::Stage(absl::Span<const float> vector) {
  if (free_.empty()) {
    free_.push_back(static_cast<Slot>(elements_.size()));
    elements_.emplace_back();
    details_.emplace_back();
  }
  FAIRPICK_ASSERT(elements_[free_.back()].stamp == kNever);
  SharedPoint& point = elements_[free_.back()].point;
  if (point.data_if_own() == nullptr) {
    points_ += point.data() == nullptr ? 1 : 0;
    point = SharedPoint(space_.stride());
  }
  space_.Prepare(vector, point.data_if_own());
  return free_.back();
}

void ElementStore::PrefetchFreeSlots() const {
  if (std::ssize(free_) < 2 * kAddsAhead) return;
  // A slot comes first, since it says where its point and its payload are.
  const Slot later = free_.end()[-2 * kAddsAhead];
  PrefetchSlot(later);
  PrefetchDetails(later);
  const Slot soon = free_.end()[-kAddsAhead];
  elements_[soon].point.PrefetchOwners();
  PrefetchPoint(soon);
  const std::string& payload = details_[soon].short_payload;
  Prefetch(payload.data(), payload.capacity());
}

void ElementStore::Fill(Slot slot, const ElementView& element, Stamp stamp, int64_t position) {
  StoredElement& stored = elements_[slot];
  stored.stamp = stamp;
  stored.position = position;
  stored.score = element.score.value_or(0);
  details_[slot].Assign(element);
  stored.text_bytes = static_cast<uint32_t>(element.text_bytes());
  text_bytes_ += stored.text_bytes;
}

Slot ElementStore::Add(const ElementView& element, uint32_t id_hash, Stamp stamp,
                       int64_t position) {
  FAIRPICK_ASSERT(!Find(HashedId(element.id)));
  const Slot slot = Stage(element.vector);
  free_.pop_back();
  PrefetchFreeSlots();
  Fill(slot, element, stamp, position);
  elements_[slot].referenced = false;
  by_id_.Insert(id_hash, slot);
  return slot;
}

void ElementStore::Restore(const ElementView& element, uint32_t id_hash, Stamp stamp,
                           int64_t position) {
  FAIRPICK_ASSERT(free_.empty());
  const auto slot = static_cast<Slot>(elements_.size());
  StoredElement& stored = elements_.emplace_back();
  details_.emplace_back();
  stored.point = SharedPoint(space_.stride());
  ++points_;
  // Scaling a unit vector again could change its last bits.
  Space(Metric::kEuclidean, space_.dimension()).Prepare(element.vector, stored.point.data_if_own());
  stored.referenced = true;
  Fill(slot, element, 0, position);
  by_id_.Insert(id_hash, slot);
  if (stamp == kNever) Remove(slot);
  stored.stamp = stamp;
}

bool ElementStore::Renew(Slot slot, const ElementView& element, Stamp stamp, int64_t position) {
  if (details_[slot].group != element.group) return false;
  const Slot staged = Stage(element.vector);
  const float* point = elements_[staged].point.data();
  // To the bit, so that a zero gets the same sign whether or not its slot has been swept.
  if (std::memcmp(point, elements_[slot].point.data(), space_.dimension() * sizeof(float)) != 0)
    return false;
  text_bytes_ -= elements_[slot].text_bytes;
  Fill(slot, element, stamp, position);
  return true;
}

void ElementStore::End(Slot slot) {
  StoredElement& stored = elements_[slot];
  if (stored.stamp == kNever) return;
  FAIRPICK_ASSERT(Find(HashedId(details_[slot].id)) == slot);
  by_id_.Erase(slot);
  text_bytes_ -= stored.text_bytes;
  stored.stamp = kNever;
  if (stored.text_bytes > kMostShortPayload) details_[slot].long_payload = nullptr;
}

void ElementStore::Remove(Slot slot) {
  End(slot);
  details_[slot].short_payload.clear();
  details_[slot].attributes.clear();
}

std::vector<Slot> ElementStore::InPushOrder(const Marks& marks) const {
  std::vector<Slot> slots(marks.size());
  size_t count = 0;
  for (Slot slot = 0; slot < marks.size(); ++slot) {
    slots[count] = slot;
    count += marks[slot];
  }
  slots.resize(count);
  SortByKey(slots, [&](Slot slot) { return static_cast<uint64_t>(elements_[slot].position); });
  return slots;
}

void ElementStore::Sweep(const Marks& referred_to) {
  const auto kept = static_cast<size_t>(std::count(referred_to.begin(), referred_to.end(), 1));
  sweep_at_ = kept + std::max(kept / 2, kLeastSlack);
  ++sweeps_;
  free_.resize(elements_.size() - kept);
  auto slot = static_cast<Slot>(elements_.size());
  for (size_t listed = 0; listed < free_.size();) {
    free_[listed] = --slot;
    listed += 1 - referred_to[slot];  // A branch on the mark would often be mispredicted.
  }
  for (size_t i = 0; i < free_.size(); ++i) {
    if (i + kSlotsAhead < free_.size()) by_id_.PrefetchBucketOf(free_[i + kSlotsAhead]);
    End(free_[i]);
  }
  // Only the slots that will be reused before the next sweep keep their memory.
  for (size_t i = 0; i + (sweep_at_ - kept) < free_.size(); ++i) {
    const StoredElement freed = std::exchange(elements_[free_[i]], {});
    std::exchange(details_[free_[i]], {});  // Assigning would leave its strings their memory.
    points_ -= freed.point.data() != nullptr ? 1 : 0;
  }
}

size_t ElementStore::EstimateBytes() const {
  constexpr size_t kIndexBytes = 60;  // Its place in by_id_, in free_ and in the trackers' scratch.
  constexpr size_t kAllocatorBytes = 100;  // What aligning its point and holding its texts take.
  return elements_.capacity() * (sizeof(StoredElement) + sizeof(Details)) +
         elements_.size() * kIndexBytes +
         points_ * (space_.stride() * sizeof(float) + kAllocatorBytes) + text_bytes_;
}

}  // namespace fairpick
