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

void ApplyPolicy(const Request& request, absl::Span<const Supply> groups, Quotas& demand) {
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
  const std::vector<int> shares = Apportion(static_cast<int>(demand.size), claims);
  int64_t total_weight = 0;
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

absl::StatusOr<Quotas> Wanted(const Request& request, absl::Span<const Supply> groups) {
  const Fairness& fairness = request.fairness;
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
    ApplyPolicy(request, groups, demand);
  }
  return demand;
}

Quotas Attainable(const Quotas& wanted, const Request& request, absl::Span<const Supply> groups) {
  Quotas quotas;
  size_t missing = 0;
  size_t room = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    const auto [least, most] = wanted.groups[i];
    quotas.groups.push_back(
        {std::min(least, groups[i].available), std::min(most, groups[i].available)});
    missing += least - quotas.groups[i].least;
    room += quotas.groups[i].most;
  }
  const bool fill = request.on_shortfall == OnShortfall::kFill;
  quotas.size = std::min(room, fill ? wanted.size : wanted.size - missing);
  if (!fill || quotas.size == wanted.size) return quotas;

  // Every group gives all that it may, and the rest comes from beyond the policy's shares.
  room = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    Quotas::Range& range = quotas.groups[i];
    const auto quota = request.fairness.quotas.find(groups[i].label);
    const bool barred = quota != request.fairness.quotas.end() && quota->second == 0;
    range.least = range.most;
    if (!barred) range.most = std::min(request.fairness.Most(groups[i].label), groups[i].available);
    room += range.most;
  }
  quotas.size = std::min(room, wanted.size);
  return quotas;
}

// A group is short only when all of its candidates are taken, so this is known before choosing.
std::vector<Shortfall> Shortfalls(const Quotas& wanted, const Quotas& attainable,
                                  absl::Span<const Supply> groups) {
  std::vector<Shortfall> shortfalls;
  size_t explained = attainable.size;
  for (size_t i = 0; i < groups.size(); ++i) {
    const int least = wanted.groups[i].least;
    if (groups[i].available >= least) continue;
    shortfalls.push_back({groups[i].label, least, groups[i].available});
    explained += least - groups[i].available;
  }
  if (explained < wanted.size) {
    shortfalls.push_back(
        {std::nullopt, static_cast<int>(wanted.size), static_cast<int>(attainable.size)});
  }
  return shortfalls;
}

absl::Status ShortfallError(const std::vector<Shortfall>& shortfalls) {
  const Shortfall& first = shortfalls.front();
  return absl::FailedPreconditionError(absl::StrCat(
      "too few elements: ", first.group ? "group " + Quote(*first.group) : "the summary", " needs ",
      first.wanted, ", found ", first.found,
      shortfalls.size() > 1 ? absl::StrCat(" (and ", shortfalls.size() - 1, " more)") : ""));
}

}  // namespace

absl::StatusOr<Demand> DemandOf(const Request& resolved, absl::Span<const Supply> groups) {
  FAIRPICK_ASSIGN_OR_RETURN(const Quotas wanted, Wanted(resolved, groups));
  Demand demand{.attainable = Attainable(wanted, resolved, groups)};
  demand.shortfalls = Shortfalls(wanted, demand.attainable, groups);
  for (size_t i = 0; i < groups.size(); ++i) {
    const int least = demand.attainable.groups[i].least;
    const bool shared_out = resolved.fairness.policy != Policy::kNone;
    demand.promised.push_back(
        shared_out ? least : std::min(least, resolved.fairness.Least(groups[i].label)));
  }
  if (demand.shortfalls.empty() || resolved.on_shortfall != OnShortfall::kFail) return demand;
  return ShortfallError(demand.shortfalls);
}

}  // namespace fairpick
