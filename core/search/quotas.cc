#include "core/search/quotas.h"

#include "core/base/assert.h"

namespace fairpick {

int Quotas::Value::MostAmong(int places) const {
  if (span <= per_span) return places;
  return places / span * per_span + std::min(per_span, places % span);
}

Quotas Quotas::Times(int factor) const {
  Quotas scaled{groups, size * factor, values};
  for (Value& value : scaled.values) value = {value.least * factor, value.most * factor};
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

ValueCounter::ValueCounter(const Quotas& quotas) : ranges_(quotas.values), counts_(ranges_.size()) {
  for (const Quotas::Value& range : ranges_) lacking_ += range.least;
}

bool ValueCounter::IsOver(Values values) const {
  if (excess_ == 0) return lacking_ > 0 && !Needs(values);
  return std::ranges::any_of(
      values, [&](ValueIndex value) { return counts_[value] > ranges_[value].most; });
}

int ValueCounter::CostOfValue(ValueIndex value, Values leaving) const {
  const int count = counts_[value] - static_cast<int>(std::ranges::binary_search(leaving, value));
  const Quotas::Value& range = ranges_[value];
  return (int{count >= range.most} - int{count < range.least}) *
         (range.least == range.most ? 1 : kBreach);
}

int ValueCounter::CostOfLeaving(Values leaving) const {
  int cost = 0;
  for (const ValueIndex value : leaving) cost -= CostOfValue(value, leaving);
  return cost;
}

int ValueCounter::CostOfExchange(Values leaving, Values entering) const {
  int cost = CostOfLeaving(leaving);
  for (const ValueIndex value : entering) cost += CostOfValue(value, leaving);
  return cost;
}

void ValueCounter::Add(Values values) {
  for (const ValueIndex value : values) {
    lacking_ -= int{Lacks(value)};
    excess_ += int{IsFull(value)};
    ++counts_[value];
  }
}

void ValueCounter::Remove(Values values) {
  for (const ValueIndex value : values) {
    --counts_[value];
    lacking_ += int{Lacks(value)};
    excess_ -= int{IsFull(value)};
  }
}

}  // namespace fairpick
