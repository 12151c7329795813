#ifndef FAIRPICK_CORE_INDEX_CLUSTERS_H_
#define FAIRPICK_CORE_INDEX_CLUSTERS_H_

#include <optional>
#include <vector>

#include "core/index/code_table.h"
#include "core/model/index.h"

namespace fairpick {

// Divides points into clusters of at most `most`, by halving them with 2-means. None is empty.
std::vector<Indices> Cluster(const Space& space, const PointList& points, size_t most);

// Finds, nearly always, the nearest of many centres. They are clustered into *districts*, and only
// the nearest few of those are searched. Immutable.
class Router {
 public:
  Router(const Space& space, const PointList& centres);  // There must be one.

  Index Nearest(const float* point) const;
  size_t EstimateBytes() const;

 private:
  size_t dimension_;
  std::vector<Indices> members_;  // By district, as is the next.
  std::vector<CodeTable> districts_;
  std::optional<CodeTable> district_centres_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_INDEX_CLUSTERS_H_
