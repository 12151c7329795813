#ifndef FAIRPICK_CORE_SKETCH_PUSH_COUNTER_H_
#define FAIRPICK_CORE_SKETCH_PUSH_COUNTER_H_

#include <cstdint>
#include <vector>

#include "core/hold/timeline.h"
#include "core/model/config.h"

namespace fairpick {

// Counts a group's pushes within the window, in slices of 1/128 of its length. The slice that is
// leaving the window counts in full, so the count is high by at most that slice's expired pushes.
// It is exact without a window, and for windows of up to 128 elements.
class PushCounter {
 public:
  explicit PushCounter(const Window& window);

  void Add(Stamp stamp, Stamp cutoff) {
    if (!slices_.empty() && Holds(slices_.back(), stamp)) {
      ++slices_.back().count;
    } else {
      AddElsewhere(stamp, cutoff);
    }
  }
  int64_t Count(Stamp cutoff) const;

  // The lowest higher cutoff at which Count() differs.
  Stamp NextChange(Stamp cutoff) const;

  size_t EstimateBytes() const { return slices_.capacity() * sizeof(Slice); }

  void Save(Encoder& out) const;
  void Load(Decoder& in, int64_t seen);

 private:
  struct Slice {
    Stamp last;
    int64_t count;
  };

  bool Holds(const Slice& slice, Stamp stamp) const {
    return stamp <= slice.last && stamp > slice.last - width_;
  }
  void AddElsewhere(Stamp stamp, Stamp cutoff);

  int64_t width_;
  std::vector<Slice> slices_;  // By rising stamp; none is empty.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_PUSH_COUNTER_H_
