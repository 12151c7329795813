// Reads a stream back from its entries: what it is, and how it came to its state.

#ifndef FAIRPICK_SERVER_STORAGE_NATS_READING_H_
#define FAIRPICK_SERVER_STORAGE_NATS_READING_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/storage/journal.h"
#include "server/storage/nats/chain.h"
#include "server/storage/nats/manifest.h"

namespace fairpick::nats {

// Whether another try would fail too.
bool IsDamage(const absl::Status& status);
absl::Status LostEntry(int64_t number);

// As of the shard's last barrier.
absl::StatusOr<std::optional<StoredStream>> ReadStream(Shard& shard, const std::string& name);
absl::StatusOr<Config> ReadConfigOf(const Chain& chain, const Entry& entry,
                                    const std::string& name);

// Takes what is read, as in StreamLog::CatchUp().
struct Follower {
  const Config& config;
  const StreamLog::HeadMeter& head_meter;
  StreamLog::Restore restore;
  StreamLog::Replay replay;
};

// Gives the follower what lies between `applied` and `last`, and moves `applied` along.
absl::Status Follow(const Chain& chain, PartStore& parts, const Entry& last,
                    const Follower& follower, Position& applied);

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_READING_H_
