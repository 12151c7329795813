#ifndef FAIRPICK_CORE_SKETCH_ARRIVAL_H_
#define FAIRPICK_CORE_SKETCH_ARRIVAL_H_

#include <cstdint>
#include <vector>

#include "core/sketch/element_store.h"
#include "core/sketch/scale.h"

namespace fairpick {

// A stored element, and how things stood when it was pushed.
struct Pushed {
  Slot slot;
  bool late;         // Whether some element may have a later stamp.
  bool heed_scores;  // Whether nets should keep champions.
  Stamp stamp;
  int64_t position;
  Stamp cutoff;
};

// An element on its way through one tracker's nets.
struct Arrival : Pushed {
  // Memory that a sketch's trackers share and reuse.
  struct Scratch {
    std::vector<float> by_slot;
    std::vector<float> by_anchor;
  };

  const float* const point;
  const ElementStore& store;
  const Scale& scale;
  Scratch& scratch;

  const float* distances = nullptr;  // To each anchor, by slot. Set by AnchorTable.
  bool anchors = false;              // Whether a net has admitted it.
  bool kept = false;                 // Whether a net may now refer to it in any role.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_ARRIVAL_H_
