#ifndef FAIRPICK_CORE_SKETCH_ARRIVAL_H_
#define FAIRPICK_CORE_SKETCH_ARRIVAL_H_

#include <cstdint>
#include <vector>

#include "core/sketch/element_store.h"
#include "core/sketch/scale.h"

namespace fairpick {

// An element on its way through one tracker's nets.
struct Arrival {
  // Memory that a sketch's trackers share and reuse.
  struct Scratch {
    std::vector<float> by_slot;
    std::vector<float> by_anchor;
  };

  const Slot slot;
  const float* const point;
  const Stamp stamp;
  const int64_t position;
  const Stamp cutoff;
  const bool late;         // Whether some element may have a later stamp.
  const bool heed_scores;  // Whether nets should keep champions.
  const ElementStore& store;
  const Scale& scale;
  Scratch& scratch;

  const float* distances = nullptr;  // To each anchor, by slot. Set by AnchorTable.
  bool anchors = false;              // Whether a net has admitted it.
  bool kept = false;                 // Whether a net may now refer to it in any role.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_ARRIVAL_H_
