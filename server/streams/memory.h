#ifndef FAIRPICK_SERVER_STREAMS_MEMORY_H_
#define FAIRPICK_SERVER_STREAMS_MEMORY_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/model/config.h"
#include "server/streams/limits.h"
#include "server/streams/totals.h"

namespace fairpick {

// Decides what may take memory, so that reads and small streams go on when large ones have used it
// up. In shares of --max-memory-bytes:
//
// - Streams may have all of it, but large ones leave the last eighth to the others.
// - Caches may have a quarter, as far as streams leave room.
// - On top of that, running summaries may hold a quarter, as may exports and checkpoints.
// - What does not make a stream larger, such as loading it, may go a quarter beyond.
//
// Threads: any. Callers that ask at once may together go a little over.
class Memory {
 public:
  Memory(const Limits& limits, const Totals& totals) : limits_(limits), totals_(totals) {}

  // For pushing to a stream that has `held` bytes. `growth` is asked only if `at_most` more would
  // not fit.
  absl::Status CheckPush(const Config& config, int64_t held, int64_t at_most,
                         absl::FunctionRef<int64_t()> growth) const;
  // For a new stream of `bytes`, of which `counted` are in the total already.
  absl::Status CheckNew(const Config& config, int64_t bytes, int64_t counted = 0) const;
  // These fail with UNAVAILABLE, since room is about to be made.
  absl::Status CheckLoad() const;
  absl::Status CheckExport(int64_t bytes) const;

  // For a checkpoint whose copies take `bytes`, which are counted already. It can wait, but one
  // that is `overdue` no longer waits for exports, since their readers may never finish.
  bool MaySave(int64_t bytes, bool overdue) const;
  bool MayCache(int64_t bytes) const;
  int64_t room_for_summaries() const { return limit() / 4; }

  bool is_short() const { return totals_.memory_bytes > limit() / 4 * 3; }
  bool needs_caches_back() const { return totals_.memory_bytes + totals_.cache_bytes > limit(); }
  bool is_exhausted() const { return totals_.memory_bytes > limit() + limit() / 4; }

 private:
  int64_t limit() const { return limits_.memory_bytes; }
  absl::Status CheckFits(const Config& config, int64_t stream_bytes, int64_t total_bytes) const;

  const Limits& limits_;
  const Totals& totals_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_MEMORY_H_
