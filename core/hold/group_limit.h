#ifndef FAIRPICK_CORE_HOLD_GROUP_LIMIT_H_
#define FAIRPICK_CORE_HOLD_GROUP_LIMIT_H_

#include <cstddef>

#include "absl/container/flat_hash_set.h"
#include "absl/status/status.h"
#include "core/model/config.h"
#include "core/model/element.h"

namespace fairpick {

// Refuses the first element of `batch` that adds one group too many to those in `labels`. The
// limit is `max_groups`, or two where the algorithm takes two.
absl::Status CheckGroupLimit(const Config& config, absl::flat_hash_set<absl::string_view> labels,
                             Batch batch, size_t max_groups);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_GROUP_LIMIT_H_
