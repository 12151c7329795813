#include "core/search/subset.h"

#include <algorithm>
#include <utility>

namespace fairpick {

Subset::Subset(const Points& all, Indices listed)
    : listed_(std::move(listed)), points_(all.space()) {
  std::sort(listed_.begin(), listed_.end());
  listed_.erase(std::unique(listed_.begin(), listed_.end()), listed_.end());
  for (const Index i : listed_)
    points_.Add(all.point(i), all.group(i), all.values(i), all.place(i));
}

Indices Subset::Narrow(Indices listed) const {
  for (Index& i : listed) i = std::lower_bound(listed_.begin(), listed_.end(), i) - listed_.begin();
  return listed;
}

Indices Subset::Widen(Indices chosen) const {
  for (Index& i : chosen) i = listed_[i];
  return chosen;
}

}  // namespace fairpick
