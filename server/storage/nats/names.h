// Reading the names of all streams, which takes long where there are many, and so is shared.

#ifndef FAIRPICK_SERVER_STORAGE_NATS_NAMES_H_
#define FAIRPICK_SERVER_STORAGE_NATS_NAMES_H_

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/element.h"
#include "server/mutex.h"
#include "server/storage/nats/shard.h"

namespace fairpick::nats {

// In any order, and perhaps with those of streams that are being deleted.
absl::StatusOr<std::vector<std::string>> NamesIn(Shard& shard);

// Whether this process is to go through the shard's streams now. If so, others leave them alone for
// a time that grows with their number, up to an hour.
absl::StatusOr<bool> ClaimSweep(Shard& shard);

// The names as they were last read, for the later pages of a listing.
//
// Threads: any. Callers that wait for one reading share the next.
class NameCache {
 public:
  explicit NameCache(std::deque<Shard>& shards) : shards_(shards) {}

  // Sorted, and read no earlier than `since`.
  absl::StatusOr<std::shared_ptr<const std::vector<std::string>>> AsOf(Micros since);
  void Forget();

 private:
  std::deque<Shard>& shards_;
  Mutex mutex_;
  std::shared_ptr<const std::vector<std::string>> names_ ABSL_GUARDED_BY(mutex_);
  Micros read_at_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_NAMES_H_
