#include "core/solve/demand.h"

#include <algorithm>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/apportion.h"

namespace fairpick {
namespace {

// The counts a group may have before any policy shares out the places.
Quotas::Range Bounds(const Fairness& fairness, const std::string& label) {
  if (fairness.quotas.empty()) return {fairness.Least(label), fairness.Most(label)};
  const auto found = fairness.quotas.find(label);
  const int quota = found == fairness.quotas.end() ? 0 : found->second;
  return {quota, quota};
}

void ApplyPolicy(const Request& request, absl::Span<const Supply> groups, int64_t other_population,
                 Quotas& demand) {
  const Policy policy = *request.fairness.policy;
  std::vector<Claim> claims;
  for (size_t i = 0; i < groups.size(); ++i) {
    const int64_t population = groups[i].population;
    const auto [least, most] = demand.groups[i];
    claims.push_back({.weight = policy == Policy::kEqual ? int64_t{population > 0} : population,
                      .priority = population,
                      .least = least,
                      .most = population > 0 ? most : least});
  }
  const int64_t other_weight = policy == Policy::kEqual ? 0 : other_population;
  const std::vector<int> shares = Apportion(static_cast<int>(demand.size), claims, other_weight);
  int64_t total_weight = other_weight;
  size_t present = 0;
  for (const Claim& claim : claims) {
    total_weight += claim.weight;
    present += claim.most > 0 ? 1 : 0;
  }
  // With more groups than places, rounding would give the same few of the small ones a place every
  // time. Those places are open to all whose exact share is below one, except in the paper's
  // post-processing, whose time grows with the groups that may have one.
  const bool open = present > demand.size && request.refine;
  const auto is_small = [&](size_t i) {
    return claims[i].least == 0 && claims[i].most > 0 && shares[i] <= 1 &&
           claims[i].weight * static_cast<int64_t>(demand.size) < total_weight;
  };
  for (size_t i = 0; i < groups.size(); ++i) {
    demand.groups[i] =
        open && is_small(i) ? Quotas::Range{0, 1} : Quotas::Range{shares[i], shares[i]};
  }
}

// The quotas that the candidates can meet without going beyond any group's share.
Quotas WithinShares(const Wanted& wanted, absl::Span<const Supply> groups, bool fill) {
  Quotas quotas;
  quotas.groups.reserve(groups.size());
  size_t missing = 0;
  size_t room = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    const auto [least, most] = wanted.Of(i);
    quotas.groups.push_back(
        {std::min(least, groups[i].available), std::min(most, groups[i].available)});
    missing += least - quotas.groups[i].least;
    room += quotas.groups[i].most;
  }
  quotas.size = std::min(room, fill ? wanted.listed.size : wanted.listed.size - missing);
  return quotas;
}

Quotas Attainable(const Wanted& wanted, const Request& request, absl::Span<const Supply> groups) {
  const bool fill = request.on_shortfall == OnShortfall::kFill;
  Quotas quotas = WithinShares(wanted, groups, fill);
  if (!fill || quotas.size == wanted.listed.size) return quotas;

  // Every group gives all that it may, and the rest comes from beyond the policy's shares.
  for (Quotas::Range& range : quotas.groups) range.least = range.most;
  WidenToFill(request, groups, wanted.listed.groups.size(), quotas);
  size_t room = 0;
  for (const Quotas::Range& range : quotas.groups) room += range.most;
  quotas.size = std::min(room, wanted.listed.size);
  return quotas;
}

}  // namespace

absl::StatusOr<Wanted> WantedOf(const Request& resolved, absl::Span<const Supply> listed,
                                int64_t other_population, bool has_rules) {
  const Fairness& fairness = resolved.fairness;
  Wanted wanted{.listed = {.size = static_cast<size_t>(*fairness.k)}};
  int reserved = 0;
  for (const Supply& group : listed) {
    const auto [least, most] = Bounds(fairness, group.label);
    if (group.pinned > most) {
      return Invalid("the request includes ", group.pinned, " elements of group ",
                     Quote(group.label), ", but the summary may hold only ", most);
    }
    wanted.listed.groups.push_back({std::max(least, group.pinned), most});
    reserved += wanted.listed.groups.back().least;
  }
  if (reserved > *fairness.k) {
    return Invalid("the included elements and fairness.min_counts together need ", reserved,
                   " places, more than k = ", *fairness.k);
  }
  if (fairness.policy == Policy::kNone) {
    wanted.other.most = fairness.max_per_group.value_or(*fairness.k);
  } else if (fairness.policy) {
    ApplyPolicy(resolved, listed, other_population, wanted.listed);
    wanted.other.most = other_population > 0 ? 1 : 0;
    if (has_rules && listed.size() == 1 && other_population == 0)
      wanted.listed.groups[0].least = reserved;
  }
  return wanted;
}

Wanted WantedToFill(const Request& resolved, absl::Span<const Supply> listed) {
  const Fairness& fairness = resolved.fairness;
  Wanted bounds{.listed = {.size = static_cast<size_t>(*fairness.k)},
                .other = {0, fairness.max_per_group.value_or(*fairness.k)}};
  for (const Supply& group : listed) {
    const auto quota = fairness.quotas.find(group.label);
    const bool barred = quota != fairness.quotas.end() && quota->second == 0;
    bounds.listed.groups.push_back({0, barred ? 0 : fairness.Most(group.label)});
  }
  return bounds;
}

bool CanMeet(const Wanted& wanted, absl::Span<const Supply> groups) {
  return WithinShares(wanted, groups, /*fill=*/false).size == wanted.listed.size;
}

Demand DemandOf(const Request& resolved, const Wanted& wanted, absl::Span<const Supply> groups) {
  Demand demand{.attainable = Attainable(wanted, resolved, groups),
                .promised = std::vector<int>(groups.size())};
  const bool shared_out = resolved.fairness.policy != Policy::kNone;
  for (size_t i = 0; i < groups.size(); ++i) {
    const int least = demand.attainable.groups[i].least;
    const int by_rule =
        i < wanted.listed.groups.size() ? resolved.fairness.Least(groups[i].label) : 0;
    demand.promised[i] = shared_out ? least : std::min(least, by_rule);
  }
  return demand;
}

void WidenToFill(const Request& resolved, absl::Span<const Supply> groups, size_t listed,
                 Quotas& quotas) {
  const Wanted bounds = WantedToFill(resolved, groups.first(listed));
  for (size_t i = 0; i < groups.size(); ++i)
    quotas.groups[i].most = std::min(bounds.Of(i).most, groups[i].available);
}

}  // namespace fairpick
