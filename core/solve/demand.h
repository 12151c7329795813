// From a request's fairness to quotas, given what each group has to offer.

#ifndef FAIRPICK_CORE_SOLVE_DEMAND_H_
#define FAIRPICK_CORE_SOLVE_DEMAND_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/model/request.h"
#include "core/search/quotas.h"

namespace fairpick {

// What a group brings to one request.
struct Supply {
  std::string label;       // Only for the groups that Groups lists, as is the population.
  int64_t population = 0;  // 0 if it is absent from the window.
  int available = 0;       // Candidates, the pinned ones included.
  int pinned = 0;
};

// What the fairness asks for, whatever there is to choose from.
struct Wanted {
  Quotas::Range Of(size_t group) const {
    return group < listed.groups.size() ? listed.groups[group] : other;
  }

  Wanted Times(int factor) const {
    return {listed.Times(factor), {other.least * factor, other.most * factor}};
  }

  Quotas listed;
  Quotas::Range other;  // For each of the other groups.
};

// With `has_rules`, a policy's only group has no minimum, so that the rules may leave gaps. Fails
// if the pinned elements contradict the fairness.
absl::StatusOr<Wanted> WantedOf(const Request& resolved, absl::Span<const Supply> listed,
                                int64_t other_population, bool has_rules = false);

// The bounds within which OnShortfall::kFill fills gaps.
Wanted WantedToFill(const Request& resolved, absl::Span<const Supply> listed);

// Here `groups` are the listed ones followed by any others.
bool CanMeet(const Wanted& wanted, absl::Span<const Supply> groups);

struct Demand {
  Quotas attainable;          // The nearest to the fairness that the candidates can meet.
  std::vector<int> promised;  // By group: the places that the fairness guarantees, pins aside.
};

Demand DemandOf(const Request& resolved, const Wanted& wanted, absl::Span<const Supply> groups);

// Lets each group have as many as OnShortfall::kFill allows.
void WidenToFill(const Request& resolved, absl::Span<const Supply> groups, size_t listed,
                 Quotas& quotas);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_DEMAND_H_
