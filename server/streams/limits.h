#ifndef FAIRPICK_SERVER_STREAMS_LIMITS_H_
#define FAIRPICK_SERVER_STREAMS_LIMITS_H_

#include <algorithm>
#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "core/model/limits.h"
#include "core/model/patch.h"
#include "core/model/request.h"
#include "server/streams/machine.h"

namespace fairpick {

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
  int64_t connections = 4'096;  // To each HTTP port.
  int64_t memory_bytes = UsableMemory() / 2;
  std::optional<int64_t> stream_memory_bytes;  // By default three quarters of that.
  // Past these two, summaries wait and are then refused with UNAVAILABLE.
  int64_t solves = UsableCores();
  int64_t waiting = 10'000;
  absl::Duration stall = absl::Seconds(30);  // The flag --stall-seconds.

  // How long a client may take to send or to read so many bytes, and the error after that.
  absl::Duration TimeToTransfer(size_t bytes) const {
    return stall * (1 + static_cast<double>(bytes) / (4 << 20));
  }
  absl::Status Stalled() const;

  // Resolves a request within the limits. A default effort is lowered to fit.
  absl::StatusOr<Request> Resolve(Request request, const Config& resolved) const;

  absl::Status Check(const Config& resolved) const;
  absl::Status Check(Batch batch) const;
  absl::Status Check(const Patches& patches) const;
  absl::Status CheckBatchSize(size_t elements) const;

  // How many fields a request may have, a list of numbers being one. Parsed, two bytes on the wire
  // can take a hundred of memory, so the limit on a message's size is not enough.
  int64_t fields() const { return 10 * std::min<int64_t>(batch_elements, INT32_MAX); }
  absl::Status TooManyFields() const;
};

// Refuses `what` if its `value` is above the `limit` that --max-`name` sets.
absl::Status CheckLimit(absl::string_view what, int64_t value, int64_t limit,
                        absl::string_view name);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_LIMITS_H_
