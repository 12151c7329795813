#ifndef FAIRPICK_CORE_SEARCH_SCAN_H_
#define FAIRPICK_CORE_SEARCH_SCAN_H_

#include <cstddef>
#include <utility>
#include <vector>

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

// Rough distances take half the time, and may be off by a thousandth of the diversity of the set
// that they were first measured for.
enum class Precision { kExact, kRough };

// Measures a list of points against one set after another. Given that it `repeats`, it remembers
// the distances to the last set where that pays, and measures only what is new in the next.
//
// Threads: for one at a time. It refers to the points.
class Scanner {
 public:
  Scanner(const Points& points, Indices listed, Precision precision, bool repeats = false)
      : points_(&points), listed_(std::move(listed)), precision_(precision), repeats_(repeats) {}

  // Visits each listed point. The first `pinned` points of `chosen` are pinned.
  void Scan(const Indices& chosen, size_t pinned, Cancelled cancelled,
            absl::FunctionRef<void(const Proximity&)> visit);

 private:
  // Gives each place a row, and returns the places whose rows have yet to be measured.
  std::vector<size_t> AssignRows(const Indices& chosen);

  const Points* points_;
  Indices listed_;
  Precision precision_;
  bool repeats_;
  Indices remembered_;        // The last set, if distances_ has all chunks of its rows.
  std::vector<size_t> rows_;  // By place.
  PointBuffer distances_;     // By chunk of the list, then by row.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_SCAN_H_
