#ifndef FAIRPICK_CORE_SEARCH_FARTHEST_FIRST_H_
#define FAIRPICK_CORE_SEARCH_FARTHEST_FIRST_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/search/points.h"
#include "core/search/selection.h"

namespace fairpick {

// Tracks how far each candidate is from a growing set of chosen points.
class Frontier {
 public:
  struct Pick {
    Index point;
    float distance;
  };

  Frontier(const Points& points, Indices candidates);

  // The point need not be a candidate. If it is, it is not offered again.
  void Choose(Index point);

  // The farthest eligible candidate, the earliest among equals.
  std::optional<Pick> Farthest(absl::FunctionRef<bool(Index)> eligible) const;
  std::optional<Pick> Farthest() const;

 private:
  const Points& points_;
  Indices candidates_;
  std::vector<float> distances_;  // Negative once chosen.
};

// The paper's GMM: up to `count` candidates, stopping before one closer than `separation`.
Indices FarthestFirst(const Points& points, const Indices& candidates, size_t count,
                      double separation = 0);

// Up to `count` candidates, taken in order whenever they are `separation` from those taken before.
Indices GreedyNet(const Points& points, const Indices& candidates, size_t count, double separation);

// Extends `chosen`, farthest first, until it meets attainable quotas. With rules, the result
// may be no page.
Indices CompleteFairly(SearchSpace& space, const Indices& chosen);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_FARTHEST_FIRST_H_
