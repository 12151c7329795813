// One summary over several streams, such as the shards of one that is too busy for a machine.

#ifndef FAIRPICK_CORE_SOLVE_JOINT_H_
#define FAIRPICK_CORE_SOLVE_JOINT_H_

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/hold/pool.h"
#include "core/model/config.h"

namespace fairpick {

// What to resolve a request against and to solve with: the first part's fairness and rules, within
// the capacity, window and attributes that all parts have. Fails unless they agree in dimension and
// metric.
absl::StatusOr<Config> JointConfig(absl::Span<const Config> resolved_parts);

// The union of the parts' pools. Of an id that several hold, the version with the latest time
// counts, and among equals that of the last part.
Pool JointPool(const Config& joint, absl::Span<const Pool* const> parts);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_JOINT_H_
