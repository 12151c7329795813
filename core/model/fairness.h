#ifndef FAIRPICK_CORE_MODEL_FAIRNESS_H_
#define FAIRPICK_CORE_MODEL_FAIRNESS_H_

#include <map>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "core/model/limits.h"

namespace fairpick {

enum class Policy { kEqual, kProportional, kNone };

using GroupCounts = std::map<std::string, int>;

// How many elements a summary holds, and of which groups: `quotas`, or `k` with a `policy`.
struct Fairness {
  std::optional<int> k;
  std::optional<Policy> policy;
  GroupCounts quotas;
  GroupCounts min_counts;
  GroupCounts max_counts;  // Overrides max_per_group for the groups it names.
  std::optional<int> max_per_group;

  int Least(const std::string& group) const;
  int Most(const std::string& group) const;  // Requires k.
  bool HasBounds() const { return !min_counts.empty() || !max_counts.empty() || max_per_group; }
  bool operator==(const Fairness&) const = default;
};

// Fills in k and, where there are no quotas, the policy. Refuses contradictions.
absl::StatusOr<Fairness> Resolve(Fairness fairness, Policy default_policy, int most_k = limits::kK);

// Lays a request's fairness over a stream's resolved one, and resolves the result. Quotas replace
// everything; any other field replaces just itself. A new k alone scales the stream's quotas.
absl::StatusOr<Fairness> Override(const Fairness& base, const Fairness& changes,
                                  int most_k = limits::kK);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_FAIRNESS_H_
