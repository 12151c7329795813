#include "core/sketch/sizing.h"

#include <algorithm>
#include <string>

namespace fairpick {
namespace {

// Fewer groups share out the room that so many would have.
constexpr size_t kGroupsOfRoom = 8;
// A larger net slows every push down and buys little.
constexpr size_t kMostSpareRoom = 800;

// The paper's k_i for SFDM1 and SWFDM1, or the most that the policy can make it with two groups.
size_t TwoGroupRoom(const Fairness& fairness, absl::string_view label) {
  if (fairness.quotas.empty()) {
    return fairness.policy == Policy::kEqual ? (*fairness.k + 1) / 2 : *fairness.k;
  }
  const auto quota = fairness.quotas.find(std::string(label));
  return quota == fairness.quotas.end() ? 0 : quota->second;
}

}  // namespace

size_t NetRoom(const Config& resolved, size_t groups) {
  const size_t capacity = *resolved.capacity;
  if (!resolved.adaptive || groups >= kGroupsOfRoom) return capacity;
  return std::max(capacity,
                  std::min(kMostSpareRoom, capacity * kGroupsOfRoom / std::max<size_t>(groups, 1)));
}

size_t NetRoom(const Config& resolved, size_t groups, absl::string_view label) {
  return TakesTwoGroups(resolved.algorithm) ? TwoGroupRoom(resolved.fairness, label)
                                            : NetRoom(resolved, groups);
}

size_t MinorRoom(const Config& resolved, size_t groups, absl::string_view label, bool is_minor) {
  const Fairness& fairness = resolved.fairness;
  if (groups < (is_minor ? kCrowd / 2 : kCrowd) || !resolved.adaptive || !fairness.max_per_group ||
      !resolved.sketch_by.empty())
    return 0;
  const std::string group(label);
  const int room = 2 * std::max(1, fairness.Most(group));
  return fairness.Least(group) == 0 && room <= *fairness.k ? room : 0;
}

}  // namespace fairpick
