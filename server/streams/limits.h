#ifndef FAIRPICK_SERVER_STREAMS_LIMITS_H_
#define FAIRPICK_SERVER_STREAMS_LIMITS_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "core/model/limits.h"
#include "core/model/request.h"

namespace fairpick {

// Half of the memory that the machine or the container has.
int64_t DefaultMemoryLimit();
// The cores that it has, or may keep busy.
int64_t UsableCores();

// What one server allows. Each is the flag --max-NAME, and a refusal is RESOURCE_EXHAUSTED and
// names that flag. Those that start from core/model/limits.h can only be lowered.
struct Limits {
  int64_t dimension = limits::kDimension;
  int64_t k = limits::kK;
  int64_t groups = limits::kGroups;
  int64_t id_bytes = limits::kIdBytes;
  int64_t payload_bytes = limits::kPayloadBytes;
  int64_t effort = limits::kEffort;
  int64_t ladder_depth = 2'500;
  int64_t batch_elements = 100'000;
  int64_t message_bytes = 64 << 20;
  int64_t streams = 1'000'000;
  int64_t producers = 100'000;
  int64_t calls = 100'000;
  int64_t memory_bytes = DefaultMemoryLimit();
  std::optional<int64_t> stream_memory_bytes;  // By default three quarters of that.
  // Past these two, summaries wait and are then refused with UNAVAILABLE.
  int64_t solves = UsableCores();
  int64_t waiting = 10'000;

  // Resolves a request within the limits. A default effort is lowered to fit.
  absl::StatusOr<Request> Resolve(Request request, const Config& resolved) const;

  absl::Status Check(const Config& resolved) const;
  absl::Status Check(Batch batch) const;
  absl::Status CheckBatchSize(size_t elements) const;
};

// Refuses `what` if its `value` is above the `limit` that --max-`name` sets.
absl::Status CheckLimit(absl::string_view what, int64_t value, int64_t limit,
                        absl::string_view name);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_LIMITS_H_
