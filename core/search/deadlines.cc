#include "core/search/deadlines.h"

#include <algorithm>
#include <utility>

#include "core/base/assert.h"

namespace fairpick {

Deadlines::Deadlines(std::vector<int> promised, size_t size, size_t grace)
    : promised_(std::move(promised)), placed_(promised_.size()), due_at_(size + 1), grace_(grace) {
  for (size_t kind = 0; kind < promised_.size(); ++kind) {
    for (int nth = 1; nth <= promised_[kind]; ++nth) ++due_at_[Deadline(kind, nth)];
  }
  FindCrunch();
}

void Deadlines::Place(size_t kind) {
  FAIRPICK_ASSERT(Allows(kind));
  if (++placed_[kind] <= promised_[kind]) --due_at_[Deadline(kind, placed_[kind])];
  ++filled_;
  FindCrunch();
}

void Deadlines::TakeBack(size_t kind) {
  if (placed_[kind] <= promised_[kind]) ++due_at_[Deadline(kind, placed_[kind])];
  --placed_[kind];
  --filled_;
  FindCrunch();
}

size_t Deadlines::Deadline(size_t kind, int nth) const {
  const size_t size = due_at_.size() - 1;
  return nth > promised_[kind] ? kNever : std::min(size, nth * size / promised_[kind] + 1 + grace_);
}

void Deadlines::FindCrunch() {
  size_t needed = filled_;
  for (crunch_ = filled_ + 1; crunch_ < due_at_.size(); ++crunch_) {
    if ((needed += due_at_[crunch_]) == crunch_) return;
  }
  crunch_ = kNever;
}

}  // namespace fairpick
