#ifndef FAIRPICK_CORE_SEARCH_SHORTLIST_H_
#define FAIRPICK_CORE_SEARCH_SHORTLIST_H_

#include <cstddef>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// The points worth searching for a diverse set. A search step costs time in proportion to their
// number, and a pool grows with capacity times groups, which is far more than a summary needs.
class Shortlist {
 public:
  // `required`, and about `budget` more: each group's share of it by farthest-first traversal.
  Shortlist(const Points& all, const Quotas& quotas, const Indices& required, size_t budget);

  const Points& points() const { return points_; }

  // Between indices into `all` and indices into points().
  Indices Narrow(Indices listed) const;
  Indices Widen(Indices chosen) const;

 private:
  Indices listed_;  // Sorted.
  Points points_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_SHORTLIST_H_
