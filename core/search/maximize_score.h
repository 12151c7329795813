#ifndef FAIRPICK_CORE_SEARCH_MAXIMIZE_SCORE_H_
#define FAIRPICK_CORE_SEARCH_MAXIMIZE_SCORE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/search/selection.h"

namespace fairpick {

// How far apart a set's points must be. Pairs of pinned points do not count.
struct MinDistances {
  float floor = 0;
  int64_t exceptions = 0;  // So many pairs may be closer, but not below `exception_floor`.
  float exception_floor = 0;

  bool HeldBy(const Points& points, const Indices& chosen, size_t pinned) const;
};

struct Scores {
  std::vector<double> exact;   // By point.
  std::vector<float> rewards;  // The same from about 0 to 1, to steer the search.
};

// The highest total score that `steps` steps of search find among the sets that keep the distances.
// `start` is one such set, and its first `pinned` points stay in place.
Indices MaximizeScore(SearchSpace& space, const Scores& scores, const MinDistances& distances,
                      const Indices& start, size_t pinned, int steps);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_MAXIMIZE_SCORE_H_
