#include "core/model/fairness.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/apportion.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

int Total(const GroupCounts& counts) {
  int total = 0;
  for (const auto& [group, count] : counts) total += count;
  return total;
}

absl::Status CheckCounts(absl::string_view field, const GroupCounts& counts, int most_k) {
  if (counts.size() > limits::kGroups) {
    return Invalid(field, " names ", counts.size(), " groups, the limit is ", limits::kGroups);
  }
  for (const auto& [group, count] : counts) {
    if (count < 0 || count > most_k) {
      return CheckRange(absl::StrCat(field, "[", Quote(group), "]"), count, 0, most_k);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckBounds(const Fairness& fairness) {
  if (const int least = Total(fairness.min_counts); least > *fairness.k) {
    return Invalid("fairness.min_counts add up to ", least, ", more than k = ", *fairness.k);
  }
  for (const auto& [group, least] : fairness.min_counts) {
    if (least > fairness.Most(group)) {
      return Invalid("fairness.min_counts[", Quote(group), "] is ", least,
                     ", above the group's maximum of ", fairness.Most(group));
    }
    if (least > 0 && !fairness.quotas.empty() && !fairness.quotas.contains(group)) {
      return Invalid("fairness.min_counts[", Quote(group), "] is ", least,
                     ", but the quotas leave that group out");
    }
  }
  for (const auto& [group, quota] : fairness.quotas) {
    if (quota < fairness.Least(group) || quota > fairness.Most(group)) {
      return Invalid("fairness.quotas[", Quote(group), "] is ", quota,
                     ", outside the group's bounds of ", fairness.Least(group), " to ",
                     fairness.Most(group));
    }
  }
  return absl::OkStatus();
}

void ScaleQuotas(Fairness& fairness) {
  std::vector<Claim> claims;
  for (const auto& [group, quota] : fairness.quotas) {
    claims.push_back({.weight = quota, .most = quota > 0 ? *fairness.k : 0});
  }
  const std::vector<int> shares = Apportion(*fairness.k, claims);
  auto share = shares.begin();
  for (auto& [group, quota] : fairness.quotas) quota = *share++;
}

}  // namespace

int Fairness::Least(const std::string& group) const {
  const auto found = min_counts.find(group);
  return found == min_counts.end() ? 0 : found->second;
}

int Fairness::Most(const std::string& group) const {
  const auto found = max_counts.find(group);
  return found == max_counts.end() ? max_per_group.value_or(*k) : found->second;
}

absl::StatusOr<Fairness> Resolve(Fairness fairness, Policy default_policy, int most_k) {
  FAIRPICK_RETURN_IF_ERROR(CheckCounts("fairness.quotas", fairness.quotas, most_k));
  FAIRPICK_RETURN_IF_ERROR(CheckCounts("fairness.min_counts", fairness.min_counts, most_k));
  FAIRPICK_RETURN_IF_ERROR(CheckCounts("fairness.max_counts", fairness.max_counts, most_k));
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("fairness.max_per_group", fairness.max_per_group.value_or(1), 1, most_k));
  if (fairness.quotas.empty()) {
    if (!fairness.k) return Invalid("fairness needs a size: set k or quotas");
    FAIRPICK_RETURN_IF_ERROR(CheckRange("fairness.k", *fairness.k, 1, most_k));
    fairness.policy = fairness.policy.value_or(default_policy);
  } else {
    if (fairness.policy) return Invalid("fairness has both quotas and a policy: set only one");
    const int total = Total(fairness.quotas);
    FAIRPICK_RETURN_IF_ERROR(CheckRange("the sum of fairness.quotas", total, 1, most_k));
    if (fairness.k.value_or(total) != total) {
      return Invalid("fairness.k is ", *fairness.k, ", but the quotas add up to ", total);
    }
    fairness.k = total;
  }
  FAIRPICK_RETURN_IF_ERROR(CheckBounds(fairness));
  return fairness;
}

absl::StatusOr<Fairness> Override(const Fairness& base, const Fairness& changes, int most_k) {
  if (!changes.quotas.empty()) return Resolve(changes, Policy::kEqual, most_k);
  Fairness merged = base;
  if (changes.policy) {
    merged.policy = changes.policy;
    merged.quotas.clear();
  }
  if (!changes.min_counts.empty()) merged.min_counts = changes.min_counts;
  if (!changes.max_counts.empty()) merged.max_counts = changes.max_counts;
  if (changes.max_per_group) merged.max_per_group = changes.max_per_group;
  if (changes.k) {
    FAIRPICK_RETURN_IF_ERROR(CheckRange("fairness.k", *changes.k, 1, most_k));
    merged.k = changes.k;
    ScaleQuotas(merged);
  }
  return Resolve(std::move(merged), Policy::kEqual, most_k);
}

}  // namespace fairpick
