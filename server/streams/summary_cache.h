#ifndef FAIRPICK_SERVER_STREAMS_SUMMARY_CACHE_H_
#define FAIRPICK_SERVER_STREAMS_SUMMARY_CACHE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/hold/pool.h"
#include "core/model/request.h"
#include "core/model/summary.h"
#include "server/mutex.h"
#include "server/streams/memory.h"

namespace fairpick {

// A stream's latest pool and its last few summaries, as far as memory has room. Requests that
// differ per user still share the pool.
//
// The *version* rises with each change of the stream. A request may use any pool that is of the
// version at which it arrived, or of a later one.
//
// Invariant: the pool that it keeps, and every summary, are of the present version.
//
// Threads: any.
class SummaryCache {
 public:
  using Summaries = std::shared_ptr<const std::vector<Summary>>;  // Of one row.
  struct Snapshot {
    std::shared_ptr<const Pool> pool;
    int64_t version;
    // A pool outlives the unloading of its stream. This then keeps the stream's bytes reserved.
    std::shared_ptr<const Reservation> lease;
  };

  explicit SummaryCache(Memory& memory) : memory_(memory), bytes_(memory, Use::kCaches) {}

  int64_t version() const;
  // It also finds the latest pool that is not kept, as long as some request uses that.
  std::optional<Snapshot> FindPool(std::optional<int64_t> window_length, int64_t least_version,
                                   Micros now) const;
  Summaries FindSummary(const Request& request, Micros now) const;

  // Only the stream's strand may call these three.
  Snapshot SetPool(std::shared_ptr<const Pool> pool, std::optional<int64_t> window_length);
  void Invalidate();
  void NoteUnloaded(int64_t stream_bytes);

  // Ignored if the stream has changed since the snapshot.
  void AddSummary(const Snapshot& source, Request request, Summaries summary);
  void FreeMemory();

 private:
  struct Entry {
    Request request;
    Summaries summary;
    Micros valid_until;
    int64_t bytes;
  };

  void Recount() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Memory& memory_;
  Reservation bytes_;
  mutable Mutex mutex_;
  int64_t version_ ABSL_GUARDED_BY(mutex_) = 0;
  std::shared_ptr<const Pool> kept_ ABSL_GUARDED_BY(mutex_);
  std::weak_ptr<const Pool> latest_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<Reservation> lease_ ABSL_GUARDED_BY(mutex_);  // Of no bytes so far.
  int64_t latest_version_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<int64_t> latest_window_length_ ABSL_GUARDED_BY(mutex_);
  mutable std::vector<Entry> entries_ ABSL_GUARDED_BY(mutex_);  // Most recently used first.
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SUMMARY_CACHE_H_
