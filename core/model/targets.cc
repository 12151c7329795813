#include "core/model/targets.h"

#include <algorithm>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

constexpr Micros kDay = int64_t{86'400} * 1'000'000;

absl::Status CheckShare(const std::string& field, double share) {
  return share >= 0 && share <= 1 ? absl::OkStatus()
                                  : Invalid(field, " is ", share, ", must be from 0 to 1");
}

absl::Status CheckTarget(const Target& target) {
  if (!target.attribute.empty()) FAIRPICK_RETURN_IF_ERROR(CheckAttributeName(target.attribute));
  FAIRPICK_RETURN_IF_ERROR(CheckConditions(target.where));
  if (!target.min_share && !target.max_share && target.min_shares.empty() &&
      target.max_shares.empty())
    return Invalid("it needs min_share, max_share, min_shares or max_shares");
  FAIRPICK_RETURN_IF_ERROR(CheckShare("min_share", target.min_share.value_or(0)));
  FAIRPICK_RETURN_IF_ERROR(CheckShare("max_share", target.max_share.value_or(0)));
  for (const auto& [field, shares] :
       {std::pair("min_shares", &target.min_shares), {"max_shares", &target.max_shares}}) {
    FAIRPICK_RETURN_IF_ERROR(CheckRange(absl::StrCat("the size of ", field), std::ssize(*shares), 0,
                                        limits::kNamedShares));
    for (const auto& [value, share] : *shares)
      FAIRPICK_RETURN_IF_ERROR(CheckShare(absl::StrCat(field, "[", Quote(value), "]"), share));
  }
  return absl::OkStatus();
}

// For two valid targets on one attribute, which may be the same.
absl::Status CheckFloorsAgainstCaps(const Target& floors, const Target& caps) {
  if (!caps.where.empty() && caps.where != floors.where) return absl::OkStatus();
  if (floors.min_share.value_or(0) > caps.max_share.value_or(1))
    return Invalid("min_share is ", *floors.min_share, ", above the max_share of ",
                   *caps.max_share);
  for (const auto& [value, floor] : floors.min_shares) {
    if (floor > caps.Cap(value))
      return Invalid("min_shares[", Quote(value), "] is ", floor, ", above the value's cap of ",
                     caps.Cap(value));
  }
  return absl::OkStatus();
}

absl::Status CheckAgainstAll(const Target& target, const std::vector<Target>& all) {
  std::map<absl::string_view, double> named;
  for (const Target& other : all) {
    if (other.attribute != target.attribute) continue;
    FAIRPICK_RETURN_IF_ERROR(CheckFloorsAgainstCaps(target, other));
    for (const auto& [value, floor] : other.min_shares)
      named[value] = std::max(named[value], floor);
  }
  double total = 0;
  for (const auto& [value, floor] : named) total += floor;
  return total <= 1 + 1e-9
             ? absl::OkStatus()
             : Invalid("the attribute's min_shares add up to ", total, ", more than all exposure");
}

}  // namespace

double Target::Cap(const std::string& value) const {
  const auto found = max_shares.find(value);
  return found == max_shares.end() ? max_share.value_or(1) : found->second;
}

double Target::Floor(const std::string& value) const {
  const auto found = min_shares.find(value);
  return std::min(Cap(value), found == min_shares.end() ? min_share.value_or(0) : found->second);
}

absl::Status Resolve(AudienceConfig& config) {
  const std::vector<Target>& targets = config.targets;
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the number of targets", std::ssize(targets), 0, limits::kTargets));
  const auto about = [&](size_t i, const absl::Status& status) {
    return status.ok() ? status
                       : Prefixed(absl::StrCat("targets[", i, "] (attribute ",
                                               Quote(targets[i].attribute), ")"),
                                  status);
  };
  for (size_t i = 0; i < targets.size(); ++i)
    FAIRPICK_RETURN_IF_ERROR(about(i, CheckTarget(targets[i])));
  for (size_t i = 0; i < targets.size(); ++i)
    FAIRPICK_RETURN_IF_ERROR(about(i, CheckAgainstAll(targets[i], targets)));
  if (config.period_count && config.period_duration)
    return Invalid("period has both a count and a duration");
  if (!targets.empty() && !config.period_count && !config.period_duration)
    return Invalid("targets need a period");
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("period.count", config.period_count.value_or(1), 1, int64_t{1} << 48));
  if (config.max_views || config.seen_for) {
    config.max_views = config.max_views.value_or(1);
    config.seen_for = config.seen_for.value_or(30 * kDay);
  }
  for (const auto& [field, length] :
       {std::pair("period.duration", config.period_duration), {"seen_for", config.seen_for}}) {
    if (length && (*length < 1'000 || *length > 36'600 * kDay))
      return Invalid(field, " must be from a millisecond to a hundred years");
  }
  return CheckRange("max_views", config.max_views.value_or(1), 1, limits::kViews);
}

}  // namespace fairpick
