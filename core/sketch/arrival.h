#ifndef FAIRPICK_CORE_SKETCH_ARRIVAL_H_
#define FAIRPICK_CORE_SKETCH_ARRIVAL_H_

#include <cstdint>
#include <limits>
#include <vector>

#include "core/sketch/element_store.h"
#include "core/sketch/net.h"
#include "core/sketch/scale.h"

namespace fairpick {

// The element being offered to the nets. Most anchors recur across levels, so it measures its
// distance to each only once.
class Arrival {
 public:
  struct Measured {
    int64_t position = 0;  // Of the arrival that `distance` belongs to.
    float distance = 0;
  };
  // Scratch space indexed by slot, reused from one arrival to the next.
  using Memo = std::vector<Measured>;

  // `heed_scores` says whether nets should keep champions.
  Arrival(Slot slot, Stamp cutoff, bool heed_scores, const ElementStore& store, const Scale& scale,
          Memo& memo);

  Slot slot() const { return slot_; }
  Stamp cutoff() const { return cutoff_; }
  bool heed_scores() const { return heed_scores_; }
  const StoredElement& element() const { return store_[slot_]; }
  const ElementStore& store() const { return store_; }
  const Scale& scale() const { return scale_; }

  // The net's nearest anchor, the earliest among equals. The search may settle for any anchor
  // that is closer than `near_enough`.
  Net::Neighbour Nearest(const Net& net, double near_enough = 0);

 private:
  void Measure(absl::Span<const Net::Member> members);

  Slot slot_;
  Stamp cutoff_;
  bool heed_scores_;
  const ElementStore& store_;
  const Scale& scale_;
  Memo& memo_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_ARRIVAL_H_
