#ifndef FAIRPICK_SERVER_STORAGE_NATS_NATS_LOG_H_
#define FAIRPICK_SERVER_STORAGE_NATS_NATS_LOG_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/storage/journal.h"
#include "server/storage/nats/shard.h"

namespace fairpick::nats {

std::unique_ptr<StreamLog> MakeLog(Shard& shard, const StoredStream& stream);

// As of the shard's last barrier.
absl::StatusOr<std::optional<StoredStream>> ReadStream(Shard& shard, const std::string& name);

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_NATS_LOG_H_
