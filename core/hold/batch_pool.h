#ifndef FAIRPICK_CORE_HOLD_BATCH_POOL_H_
#define FAIRPICK_CORE_HOLD_BATCH_POOL_H_

#include <cstddef>

#include "absl/status/statusor.h"
#include "core/hold/pool.h"
#include "core/model/config.h"

namespace fairpick {

// The pool that a holder which keeps everything would have after this one batch, or its refusal.
// Nothing is copied: the pool refers to the batch, which must outlive it.
absl::StatusOr<Pool> BatchPool(const Config& resolved, Batch batch, size_t max_groups);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_BATCH_POOL_H_
