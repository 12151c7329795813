#ifndef FAIRPICK_CORE_PAPER_INTERSECTION_H_
#define FAIRPICK_CORE_PAPER_INTERSECTION_H_

#include <vector>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// A partition of some points. Clusters are named by numbers below Points::size().
struct Clusters {
  Indices members;
  std::vector<Index> cluster_of;  // Indexed by point; meaningful for members only.
};

// Joins any two of `members` that are closer than `separation`.
Clusters ClusterWithin(const Points& points, Indices members, double separation);

// Joins equal points.
Clusters ClusterEqual(const Points& points);

// Matroid intersection: a largest set of members that fits the quotas and has at most one point per
// cluster. It takes what fits of `start`, adds the farthest points that fit both rules, and
// finishes with shortest augmenting paths.
Indices Intersect(const Points& points, const Quotas& quotas, const Clusters& clusters,
                  const Indices& start);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_PAPER_INTERSECTION_H_
