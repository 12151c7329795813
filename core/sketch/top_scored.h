#ifndef FAIRPICK_CORE_SKETCH_TOP_SCORED_H_
#define FAIRPICK_CORE_SKETCH_TOP_SCORED_H_

#include <cstddef>
#include <vector>

#include "core/sketch/element_store.h"
#include "core/sketch/slot_codec.h"

namespace fairpick {

// The elements of a group that are, or may yet become, its `capacity` best-scored live ones: those
// not outscored by `capacity` others that will live at least as long. With scores in random order
// that is about capacity * ln(window / capacity) elements.
//
// Falling scores would make it the whole window. So past 1,000 elements and 32 times the capacity,
// it keeps only the best of each 32nd of the window, and can then miss those of the oldest.
class TopScored {
 public:
  explicit TopScored(size_t capacity, int64_t window_length = 0)
      : capacity_(capacity), slice_(window_length / kSlices + 1), prune_at_(2 * capacity) {}

  // Until the first Add() the group has no scores, and this costs nothing.
  bool active() const { return !slots_.empty(); }

  // A slot may be added again after a renewal. Without a window the cutoff is kNever.
  void Add(Slot slot, const ElementStore& store, Stamp cutoff);

  void Resize(size_t capacity, const ElementStore& store, Stamp cutoff);

  // Changes nothing but what it refers to.
  void DropDead(const ElementStore& store, Stamp cutoff);

  // Everything it holds, some of it twice, expired or outscored.
  const std::vector<Slot>& slots() const { return slots_; }

  // The best-scored live elements, at most `capacity`.
  std::vector<Slot> Best(const ElementStore& store, Stamp cutoff) const;

  void Save(const SlotWriter& writer) const;
  void Load(const SlotReader& reader);

 private:
  static constexpr int64_t kSlices = 32;
  static constexpr size_t kAlwaysExact = 1'000;

  void Prune(const ElementStore& store, Stamp cutoff);
  void KeepBestOfEachSlice(const ElementStore& store);

  size_t capacity_;
  int64_t slice_;  // Its width in stamps.
  size_t prune_at_;
  std::vector<Slot> slots_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_TOP_SCORED_H_
