// From a request's fairness to quotas, given what each group has to offer.

#ifndef FAIRPICK_CORE_SOLVE_DEMAND_H_
#define FAIRPICK_CORE_SOLVE_DEMAND_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/model/request.h"
#include "core/model/summary.h"
#include "core/search/quotas.h"

namespace fairpick {

// What a group brings to one request.
struct Supply {
  std::string label;
  int64_t population = 0;  // 0 if it is absent from the window.
  int available = 0;       // Candidates, the pinned ones included.
  int pinned = 0;
};

struct Demand {
  Quotas attainable;                  // The nearest to the fairness that the candidates can meet.
  std::vector<Shortfall> shortfalls;  // Where those fall short of it.
  std::vector<int> promised;  // By group: the places that the fairness guarantees, pins aside.
};

// Fails if the pinned elements contradict the fairness, or on a shortfall under OnShortfall::kFail.
absl::StatusOr<Demand> DemandOf(const Request& resolved, absl::Span<const Supply> groups);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_DEMAND_H_
