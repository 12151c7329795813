#include "core/sketch/push_counter.h"

#include <limits>

namespace fairpick {
namespace {

constexpr int64_t kSlices = 128;
constexpr Stamp kForever = std::numeric_limits<Stamp>::max();

}  // namespace

PushCounter::PushCounter(const Window& window)
    : width_(window.kind == Window::Kind::kNone ? kForever
                                                : (window.length + kSlices - 1) / kSlices) {}

void PushCounter::AddElsewhere(Stamp stamp, Stamp cutoff) {
  auto place = slices_.end();
  while (place != slices_.begin() && (place - 1)->last >= stamp) --place;
  if (place != slices_.end() && Holds(*place, stamp)) {
    ++place->count;
    return;
  }
  const int64_t past = stamp % width_;  // Not positive for times before 1970.
  slices_.insert(place, {stamp - past + (past > 0 ? width_ : 0), 1});
  std::erase_if(slices_, [&](const Slice& slice) { return slice.last <= cutoff; });
}

int64_t PushCounter::Count(Stamp cutoff) const {
  int64_t count = 0;
  for (const Slice& slice : slices_) count += slice.last > cutoff ? slice.count : 0;
  return count;
}

Stamp PushCounter::NextChange(Stamp cutoff) const {
  for (const Slice& slice : slices_) {
    if (slice.last > cutoff) return slice.last;
  }
  return kForever;
}

void PushCounter::Save(Encoder& out) const {
  out.Put(slices_.size());
  for (const Slice& slice : slices_) {
    out.Put(slice.last);
    out.Put(slice.count);
  }
}

void PushCounter::Load(Decoder& in, int64_t seen) {
  slices_.resize(in.Count(2));
  int64_t total = 0;
  for (Slice& slice : slices_) {
    slice.last = width_ == kForever ? in.Int(kForever, kForever) : in.Int(-kMaxStamp, kMaxStamp);
    slice.count = in.Int(1, seen - total);
    total += slice.count;
  }
}

}  // namespace fairpick
