#ifndef FAIRPICK_CORE_SEARCH_SUBSET_H_
#define FAIRPICK_CORE_SEARCH_SUBSET_H_

#include <vector>

#include "core/search/points.h"

namespace fairpick {

// Some of a set of points, numbered afresh in the same order. It refers to their memory.
class Subset {
 public:
  // `listed` may be in any order, and may repeat points.
  Subset(const Points& all, Indices listed);

  const Points& points() const { return points_; }

  // Between indices into `all` and indices into points().
  Indices Narrow(Indices listed) const;
  Indices Widen(Indices chosen) const;

  // The values of its points, from those of all.
  template <class Value>
  std::vector<Value> Pick(const std::vector<Value>& by_point) const {
    std::vector<Value> picked;
    picked.reserve(listed_.size());
    for (const Index point : listed_) picked.push_back(by_point[point]);
    return picked;
  }

 private:
  Indices listed_;  // Sorted.
  Points points_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_SUBSET_H_
