#include "core/solve/quotas.h"

#include <algorithm>

#include "core/apportion.h"
#include "core/text.h"

namespace fairpick {
namespace {

// The counts a group may have before any policy shares out the places.
Quotas::Range Bounds(const Fairness& fairness, const std::string& label) {
  if (fairness.quotas.empty()) return {fairness.Least(label), fairness.Most(label)};
  const auto found = fairness.quotas.find(label);
  const int quota = found == fairness.quotas.end() ? 0 : found->second;
  return {quota, quota};
}

void ApplyPolicy(Policy policy, absl::Span<const Supply> groups, Quotas& demand) {
  std::vector<Claim> claims;
  for (size_t i = 0; i < groups.size(); ++i) {
    const int64_t population = groups[i].population;
    const auto [least, most] = demand.groups[i];
    claims.push_back({.weight = policy == Policy::kEqual ? int64_t{population > 0} : population,
                      .priority = population,
                      .least = least,
                      .most = population > 0 ? most : least});
  }
  const std::vector<int> shares = Apportion(static_cast<int>(demand.size), claims);
  for (size_t i = 0; i < groups.size(); ++i) demand.groups[i] = {shares[i], shares[i]};
}

}  // namespace

Tally::Tally(const Quotas& quotas, const Points& points, absl::Span<const Index> chosen)
    : quotas_(quotas), counts_(quotas.groups.size()), spare_(static_cast<int>(quotas.size)) {
  for (const Quotas::Range& range : quotas.groups) spare_ -= range.least;
  for (const Index i : chosen) Add(points.group(i));
}

void Tally::Add(GroupIndex group) {
  if (++counts_[group] > quotas_.groups[group].least) --spare_;
}

void Tally::Remove(GroupIndex group) {
  if (counts_[group]-- > quotas_.groups[group].least) ++spare_;
}

absl::StatusOr<Quotas> Demand(const Fairness& fairness, absl::Span<const Supply> groups) {
  Quotas demand{.size = static_cast<size_t>(*fairness.k)};
  int reserved = 0;
  for (const Supply& group : groups) {
    const auto [least, most] = Bounds(fairness, group.label);
    if (group.pinned > most) {
      return Invalid("the request includes ", group.pinned, " elements of group ",
                     Quote(group.label), ", but the summary may hold only ", most);
    }
    demand.groups.push_back({std::max(least, group.pinned), most});
    reserved += demand.groups.back().least;
  }
  if (reserved > *fairness.k) {
    return Invalid("the included elements and fairness.min_counts together need ", reserved,
                   " places, more than k = ", *fairness.k);
  }
  if (fairness.policy.value_or(Policy::kNone) != Policy::kNone) {
    ApplyPolicy(*fairness.policy, groups, demand);
  }
  return demand;
}

Quotas Attainable(const Quotas& demand, const Request& request, absl::Span<const Supply> groups) {
  const bool fill = request.on_shortfall == OnShortfall::kFill;
  Quotas quotas;
  size_t missing = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    missing += std::max(0, demand.groups[i].least - groups[i].available);
  }
  size_t room = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    auto [least, most] = demand.groups[i];
    const auto quota = request.fairness.quotas.find(groups[i].label);
    const bool barred = quota != request.fairness.quotas.end() && quota->second == 0;
    if (fill && missing > 0 && !barred) most = request.fairness.Most(groups[i].label);
    quotas.groups.push_back(
        {std::min(least, groups[i].available), std::min(most, groups[i].available)});
    room += quotas.groups.back().most;
  }
  quotas.size = std::min(room, fill ? demand.size : demand.size - missing);
  return quotas;
}

}  // namespace fairpick
