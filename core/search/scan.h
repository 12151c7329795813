#ifndef FAIRPICK_CORE_SEARCH_SCAN_H_
#define FAIRPICK_CORE_SEARCH_SCAN_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "core/search/points.h"

namespace fairpick {

// How a point lies to a chosen set.
struct Proximity {
  Index point;
  size_t place;   // Of the nearest chosen point.
  float nearest;  // The distance to that.
  // Its distance to the set if it took that one's place. A pinned point gives way to none.
  float clearance;
};

// Rough distances may be off by a thousandth of the set's diversity, and take half the time.
enum class Precision { kExact, kRough };

// Measures the listed points against a set, a block at a time, and visits each. The first `pinned`
// points of `chosen` are pinned.
void Scan(const Points& points, const Indices& listed, const Indices& chosen, size_t pinned,
          Precision precision, Cancelled cancelled,
          absl::FunctionRef<void(const Proximity&)> visit);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_SCAN_H_
