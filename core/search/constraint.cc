#include "core/search/constraint.h"

#include <algorithm>

#include "core/base/assert.h"

namespace fairpick {

Constraint::Constraint(const Quotas& quotas, const Points& points, absl::Span<const Index> chosen)
    : quotas_(quotas),
      points_(points),
      counts_(quotas.groups.size()),
      spare_(static_cast<int>(quotas.size)) {
  for (const Quotas::Range& range : quotas.groups) spare_ -= range.least;
  FAIRPICK_ASSERT(spare_ >= 0);
  for (const Index point : chosen) Add(point);
}

void Constraint::Add(Index point) {
  const GroupIndex group = points_.group(point);
  if (++counts_[group] > quotas_.groups[group].least) --spare_;
}

void Constraint::Remove(Index point) {
  const GroupIndex group = points_.group(point);
  FAIRPICK_ASSERT(counts_[group] > 0);
  if (counts_[group]-- > quotas_.groups[group].least) ++spare_;
}

bool MeetsQuotas(const Quotas& quotas, const Points& points, Indices chosen) {
  const Constraint constraint(quotas, points, chosen);
  std::sort(chosen.begin(), chosen.end());
  return chosen.size() == quotas.size &&
         std::adjacent_find(chosen.begin(), chosen.end()) == chosen.end() &&
         std::none_of(chosen.begin(), chosen.end(), [&](Index i) { return constraint.IsOver(i); });
}

}  // namespace fairpick
