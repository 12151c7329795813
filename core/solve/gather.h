// Step one of a request: from a pool to candidates.

#ifndef FAIRPICK_CORE_SOLVE_GATHER_H_
#define FAIRPICK_CORE_SOLVE_GATHER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/hold/pool.h"
#include "core/model/config.h"
#include "core/model/request.h"
#include "core/model/summary.h"
#include "core/search/candidates.h"

namespace fairpick {

struct Gathered {
  Candidates candidates;  // They refer to the pool, which must outlive them.
  std::vector<Shortfall> shortfalls;
  std::vector<std::string> missing;  // As in Summary.
  bool has_scores = false;           // Whether any element that the request allows has one.
};

// Fails if a pinned id is not in the pool or contradicts the request, and on a shortfall under
// OnShortfall::kFail.
absl::StatusOr<Gathered> Gather(const Config& config, const Pool& pool, const Request& resolved,
                                Cancelled cancelled);

// The element that one of Candidates::origins stands for.
ElementView ElementAt(const Pool& pool, const Request& request, Index origin);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_GATHER_H_
