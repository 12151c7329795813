#ifndef FAIRPICK_CORE_SKETCH_NEWEST_H_
#define FAIRPICK_CORE_SKETCH_NEWEST_H_

#include <cstddef>
#include <vector>

#include "core/sketch/element_store.h"

namespace fairpick {

// A group's latest distinct ids. Equal vectors never share a net, yet a quota may need them all.
class Newest {
 public:
  explicit Newest(size_t capacity) : capacity_(capacity) {}

  // `slot` must not be listed.
  void Add(Slot slot, const ElementStore& store);
  void Forget(Slot slot) { std::erase(slots_, slot); }

  const std::vector<Slot>& slots() const { return slots_; }

  // The latest stamp that did not fit. Above it, the list is the whole group.
  Stamp overflow() const { return overflow_; }

 private:
  size_t capacity_;
  std::vector<Slot> slots_;  // By rising stamp.
  Stamp overflow_ = kNever;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_NEWEST_H_
