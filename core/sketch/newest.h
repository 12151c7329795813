#ifndef FAIRPICK_CORE_SKETCH_NEWEST_H_
#define FAIRPICK_CORE_SKETCH_NEWEST_H_

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "absl/types/span.h"
#include "core/sketch/element_store.h"
#include "core/sketch/slot_codec.h"

namespace fairpick {

// A group's latest distinct ids. Equal vectors never share a net, yet a quota may need them all.
//
// Invariant: it lists at most `capacity` slots, by rising stamp.
class Newest {
 public:
  // Here and in Resize(), the capacity is at least 1.
  explicit Newest(size_t capacity) : capacity_(capacity) {}

  // By rising stamp.
  absl::Span<const Slot> slots() const { return absl::MakeConstSpan(slots_).subspan(dropped_); }

  // The latest stamp that did not fit. Above it, the list is the whole group.
  Stamp overflow() const { return overflow_; }
  void NoteOverflow(Stamp stamp) { overflow_ = std::max(overflow_, stamp); }
  size_t EstimateBytes() const { return slots_.capacity() * sizeof(Slot); }

  // Returns the slot that no longer fits, if any. `slot` must not be listed.
  std::optional<Slot> Add(Slot slot, const ElementStore& store) {
    slots_.push_back(slot);
    for (size_t i = slots_.size() - 1; i > dropped_; --i) {
      if (store[slots_[i - 1]].stamp <= store[slot].stamp) break;
      std::swap(slots_[i - 1], slots_[i]);
    }
    if (slots_.size() - dropped_ <= capacity_) return std::nullopt;
    const Slot oldest = slots_[dropped_];
    NoteOverflow(store[oldest].stamp);
    if (++dropped_ >= capacity_) Compact();
    store.PrefetchSlot(slots_[dropped_]);
    return oldest;
  }

  void Resize(size_t capacity, const ElementStore& store) {
    capacity_ = capacity;
    while (slots().size() > capacity) NoteOverflow(store[slots_[dropped_++]].stamp);
    Compact();
    slots_.shrink_to_fit();
  }

  void Forget(Slot slot) {
    Compact();
    std::erase(slots_, slot);
  }

  void Save(const SlotWriter& writer) const {
    writer.PutSlots(slots());
    writer.out.Put(overflow_);
  }

  void Load(const SlotReader& reader) {
    slots_ = reader.ReadSlots();
    overflow_ = reader.ReadStamp();
    reader.in.Require(slots_.size() <= capacity_, "a list of newest ids is too long");
  }

 private:
  void Compact() {
    slots_.erase(slots_.begin(), slots_.begin() + static_cast<ptrdiff_t>(dropped_));
    dropped_ = 0;
  }

  size_t capacity_;
  std::vector<Slot> slots_;
  size_t dropped_ = 0;  // Leading slots that are no longer listed.
  Stamp overflow_ = kNever;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_NEWEST_H_
