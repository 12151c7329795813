#include "server/streams/summary_cache.h"

#include <algorithm>
#include <utility>

#include "core/base/assert.h"

namespace fairpick {
namespace {

constexpr size_t kMaxSummaries = 8;

}  // namespace

std::shared_ptr<const Pool> SummaryCache::FindPool(std::optional<int64_t> window_length,
                                                   Micros now) const {
  MutexLock lock(mutex_);
  return pool_ && window_length_ == window_length && now < pool_->valid_until ? pool_ : nullptr;
}

std::shared_ptr<const Summary> SummaryCache::FindSummary(const Request& request, Micros now) const {
  MutexLock lock(mutex_);
  FAIRPICK_ASSERT(pool_ || entries_.empty());
  const auto found = std::find_if(entries_.begin(), entries_.end(),
                                  [&](const Entry& entry) { return entry.request == request; });
  if (found == entries_.end() || now >= pool_->valid_until) return nullptr;
  std::rotate(entries_.begin(), found, found + 1);
  return entries_.front().summary;
}

void SummaryCache::SetPool(std::shared_ptr<const Pool> pool, std::optional<int64_t> window_length) {
  MutexLock lock(mutex_);
  bytes_.Set(pool ? static_cast<int64_t>(pool->elements->EstimateBytes()) : 0);
  pool_.swap(pool);  // The old pool is freed outside the lock.
  window_length_ = window_length;
  entries_.clear();
}

void SummaryCache::AddSummary(const Pool& source, Request request,
                              std::shared_ptr<const Summary> summary) {
  MutexLock lock(mutex_);
  if (pool_.get() != &source) return;
  if (entries_.size() == kMaxSummaries) entries_.pop_back();
  entries_.insert(entries_.begin(), {std::move(request), std::move(summary)});
}

}  // namespace fairpick
