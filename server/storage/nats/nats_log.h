#ifndef FAIRPICK_SERVER_STORAGE_NATS_NATS_LOG_H_
#define FAIRPICK_SERVER_STORAGE_NATS_NATS_LOG_H_

#include <memory>

#include "absl/status/statusor.h"
#include "server/storage/journal.h"
#include "server/storage/nats/shard.h"

namespace fairpick::nats {

std::unique_ptr<StreamLog> MakeLog(Shard& shard, const StoredStream& stream);

// For a stream that has forgotten a user. A checkpoint that began before that may write a piece
// after the scrub, and its node may then die. So if any piece is not listed, this stores that the
// stream wants a scrub. Returns whether it wants one.
absl::StatusOr<bool> ScrubAgainIfPiecesStray(Shard& shard, const StoredStream& stream);

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_NATS_LOG_H_
