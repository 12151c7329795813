#include "core/search/quotas.h"

#include "core/base/assert.h"

namespace fairpick {

Quotas Quotas::Times(int factor) const {
  Quotas scaled{groups, size * factor};
  for (Range& range : scaled.groups) range = {range.least * factor, range.most * factor};
  return scaled;
}

QuotaCounter::QuotaCounter(const Quotas& quotas)
    : quotas_(quotas), counts_(quotas.groups.size()), spare_(static_cast<int>(quotas.size)) {
  for (const Quotas::Range& range : quotas.groups) spare_ -= range.least;
  FAIRPICK_ASSERT(spare_ >= 0);
}

void QuotaCounter::Add(GroupIndex group) {
  if (++counts_[group] > quotas_.groups[group].least) --spare_;
}

void QuotaCounter::Remove(GroupIndex group) {
  FAIRPICK_ASSERT(counts_[group] > 0);
  if (counts_[group]-- > quotas_.groups[group].least) ++spare_;
}

}  // namespace fairpick
