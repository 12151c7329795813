#include "core/search/shortlist.h"

#include <algorithm>

#include "core/search/farthest_first.h"

namespace fairpick {

Shortlist::Shortlist(const Points& all, const Quotas& quotas, const Indices& required,
                     size_t budget)
    : listed_(required), points_(all.space()) {
  size_t places = 0;
  for (const Quotas::Range& range : quotas.groups) places += range.most;
  std::vector<Indices> by_group = all.ByGroup(quotas.groups.size());
  for (GroupIndex group = 0; group < quotas.groups.size(); ++group) {
    Indices& members = by_group[group];
    const size_t share = budget * quotas.groups[group].most / places + 1;
    // Choosing costs more than it saves unless it drops a good part.
    if (all.size() > budget && 3 * share < 2 * members.size()) {
      members = FarthestFirst(all, members, share);
    }
    listed_.insert(listed_.end(), members.begin(), members.end());
  }
  std::sort(listed_.begin(), listed_.end());
  listed_.erase(std::unique(listed_.begin(), listed_.end()), listed_.end());
  for (const Index i : listed_) points_.Add(all.point(i), all.group(i));
}

Indices Shortlist::Narrow(Indices listed) const {
  for (Index& i : listed) i = std::lower_bound(listed_.begin(), listed_.end(), i) - listed_.begin();
  return listed;
}

Indices Shortlist::Widen(Indices chosen) const {
  for (Index& i : chosen) i = listed_[i];
  return chosen;
}

}  // namespace fairpick
