#ifndef FAIRPICK_CORE_SKETCH_TOP_SCORED_H_
#define FAIRPICK_CORE_SKETCH_TOP_SCORED_H_

#include <cstddef>
#include <vector>

#include "core/sketch/element_store.h"
#include "core/sketch/slot_codec.h"

namespace fairpick {

// The elements of a group that are, or may yet become, its `capacity` best-scored live ones: those
// not outscored by `capacity` others that will live at least as long. With scores in random order
// that is about capacity * ln(window / capacity) elements; with ever falling scores, the window.
class TopScored {
 public:
  explicit TopScored(size_t capacity) : capacity_(capacity), prune_at_(2 * capacity) {}

  // Until the first Add() the group has no scores, and this costs nothing.
  bool active() const { return !slots_.empty(); }

  // A slot may be added again after a renewal. Without a window the cutoff is kNever.
  void Add(Slot slot, const ElementStore& store, Stamp cutoff);

  // Everything it holds, some of it twice, expired or outscored.
  const std::vector<Slot>& slots() const { return slots_; }

  // The best-scored live elements, at most `capacity`.
  std::vector<Slot> Best(const ElementStore& store, Stamp cutoff) const;

  void Save(const SlotWriter& writer) const;
  void Load(const SlotReader& reader);

 private:
  void Prune(const ElementStore& store, Stamp cutoff);

  size_t capacity_;
  size_t prune_at_;
  std::vector<Slot> slots_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_TOP_SCORED_H_
