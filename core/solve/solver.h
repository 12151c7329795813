#ifndef FAIRPICK_CORE_SOLVE_SOLVER_H_
#define FAIRPICK_CORE_SOLVE_SOLVER_H_

#include "absl/status/statusor.h"
#include "core/hold/pool.h"
#include "core/model/config.h"
#include "core/model/limits.h"
#include "core/model/request.h"
#include "core/model/summary.h"
#include "core/search/points.h"

namespace fairpick {

// Picks a summary from a pool: compiles the plan, retrieves the candidates, chooses among them and
// orders the page.
// `config` is that of the pool's holder, and `resolved` was resolved against it. The answer depends
// on the arguments alone, and they are only read.
//
// Fails with FAILED_PRECONDITION if a pinned id is not in the pool or fails a condition, or on a
// shortfall under OnShortfall::kFail; with INVALID_ARGUMENT if pins contradict the fairness or the
// rules; and with CANCELLED.
absl::StatusOr<Summary> Solve(const Config& config, const Pool& pool, const Request& resolved,
                              Cancelled cancelled);

// The rows of one screen, which share no element. Earlier rows choose first, but leave to a later
// one what that includes.
absl::StatusOr<std::vector<Summary>> SolveRows(const Config& config, const Pool& pool,
                                               absl::Span<const Request> resolved,
                                               Cancelled cancelled);

// Summarizes elements that are all at hand, without discarding any. `config` needs only the
// dimension and the metric; the size comes from the request.
absl::StatusOr<Summary> Select(Config config, Batch batch, Request request, Cancelled cancelled,
                               size_t max_groups = limits::kGroups);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_SOLVER_H_
