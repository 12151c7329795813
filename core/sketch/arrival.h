#ifndef FAIRPICK_CORE_SKETCH_ARRIVAL_H_
#define FAIRPICK_CORE_SKETCH_ARRIVAL_H_

#include <cstdint>
#include <vector>

#include "core/guess/scale.h"
#include "core/sketch/element_store.h"

namespace fairpick {

// A stored element, and how things stood when it was pushed.
struct Pushed {
  Slot slot;
  bool late;         // Whether some element may have a later stamp.
  bool with_scores;  // Whether nets should keep best-scored neighbours.
  Stamp stamp;
  int64_t position;
  Stamp cutoff;
  size_t room;  // How many centres fill a net. The paper's window algorithms have their own.
};

// An element on its way through one tracker's nets.
struct Arrival : Pushed {
  // Memory that a sketch's trackers share and reuse.
  struct Scratch {
    std::vector<float> by_slot;
    std::vector<float> by_centre;
  };

  const float* const point;
  const ElementStore& store;
  const Scale& scale;
  Scratch& scratch;

  const float* distances = nullptr;  // To each centre, by slot. Set by CentreTable.
  bool admitted = false;             // Whether a net has admitted it.
  bool kept = false;                 // Whether a net may now refer to it in any role.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_ARRIVAL_H_
