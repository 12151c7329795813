// Orders that keep the spacing of the rules and the points' fixed places. With overlapping values
// that is NP-hard, so the searches are bounded and may miss one.

#ifndef FAIRPICK_CORE_SEARCH_ARRANGE_H_
#define FAIRPICK_CORE_SEARCH_ARRANGE_H_

#include <map>
#include <optional>
#include <vector>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// Whether one more point of a value may stand at `place`, beside those at the rising `places`.
bool KeepsSpacing(absl::Span<const int> places, int place, int per_span, int span);

// The places, from 0, of those `listed` points that have one, with their positions in the list. On
// a page too short for that they stand last, in their order.
std::map<int, size_t> FixedPlaces(const Points& points, absl::Span<const Index> listed, int size);

// Classes of a page's points, each with a number of places that it is to get at a steady pace.
struct Pace {
  std::vector<size_t> classes;  // In the order of the points as they are given.
  std::vector<int> promised;    // By class.
};

// Each place goes to the first of `preferred` that leaves an order with the spacing and the paces.
// If none is found, the paces give way bit by bit, and then the later ones are dropped. Unless it
// is cancelled, it succeeds wherever ArrangeAnyhow() does.
std::optional<Indices> Arrange(const Points& points, const Quotas& quotas, const Indices& preferred,
                               absl::Span<const Pace> paces, Cancelled cancelled);

// Some order with the spacing. Whether it finds one does not depend on the order given.
std::optional<Indices> ArrangeAnyhow(const Points& points, const Quotas& quotas,
                                     const Indices& page);

// Whether that succeeds, for a set that includes the unplaced points.
bool CanArrange(const Points& points, const Quotas& quotas, const Indices& chosen);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_ARRANGE_H_
