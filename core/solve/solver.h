#ifndef FAIRPICK_CORE_SOLVE_SOLVER_H_
#define FAIRPICK_CORE_SOLVE_SOLVER_H_

#include "absl/status/statusor.h"
#include "core/config.h"
#include "core/limits.h"
#include "core/request.h"
#include "core/sketch/pool.h"
#include "core/solve/points.h"
#include "core/summary.h"

namespace fairpick {

// Picks a summary from a pool. `config` is that of the pool's sketch, and `resolved` was resolved
// against it. The answer depends on the arguments alone, and they are only read.
//
// Fails with FAILED_PRECONDITION if a pinned id is not in the pool or a shortfall is to fail, with
// INVALID_ARGUMENT if pins contradict the fairness, and with CANCELLED.
absl::StatusOr<Summary> Solve(const Config& config, const Pool& pool, const Request& resolved,
                              Cancelled cancelled);

// Summarizes candidates that are all at hand, without discarding any. `config` needs only the
// dimension and the metric; the size comes from the request.
absl::StatusOr<Summary> Select(Config config, Batch candidates, Request request,
                               Cancelled cancelled, size_t max_groups = limits::kGroups);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_SOLVER_H_
