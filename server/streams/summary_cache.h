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
#include "server/streams/runtime.h"

namespace fairpick {

// A stream's latest pool and the last few summaries picked from it. Requests that differ per user
// still share the pool.
//
// Invariant: every summary was picked from the present pool, so there is none without a pool.
//
// Threads: any.
class SummaryCache {
 public:
  explicit SummaryCache(std::atomic<int64_t>& memory_total) : bytes_(memory_total) {}

  std::shared_ptr<const Pool> FindPool(std::optional<int64_t> window_length, Micros now) const;
  std::shared_ptr<const Summary> FindSummary(const Request& request, Micros now) const;

  // Replaces the pool and forgets all summaries.
  void SetPool(std::shared_ptr<const Pool> pool, std::optional<int64_t> window_length);
  void Clear() { SetPool(nullptr, std::nullopt); }

  // Ignored if `source` is no longer the pool.
  void AddSummary(const Pool& source, Request request, std::shared_ptr<const Summary> summary);

 private:
  struct Entry {
    Request request;
    std::shared_ptr<const Summary> summary;
  };

  Contribution bytes_;
  mutable Mutex mutex_;
  std::shared_ptr<const Pool> pool_ ABSL_GUARDED_BY(mutex_);
  std::optional<int64_t> window_length_ ABSL_GUARDED_BY(mutex_);
  mutable std::vector<Entry> entries_ ABSL_GUARDED_BY(mutex_);  // Most recently used first.
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SUMMARY_CACHE_H_
