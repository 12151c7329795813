#include "server/streams/summary_cache.h"

#include <algorithm>
#include <utility>

#include "server/streams/sizes.h"

namespace fairpick {
namespace {

constexpr size_t kMaxSummaries = 8;

}  // namespace

int64_t SummaryCache::version() const {
  MutexLock lock(mutex_);
  return version_;
}

std::optional<SummaryCache::Snapshot> SummaryCache::FindPool(std::optional<int64_t> window_length,
                                                             int64_t least_version,
                                                             Micros now) const {
  std::shared_ptr<const Pool> pool;  // If this is its last owner, it is freed outside the lock.
  MutexLock lock(mutex_);
  if (latest_version_ < least_version || latest_window_length_ != window_length)
    return std::nullopt;
  pool = latest_.lock();
  return pool && now < pool->valid_until ? std::optional(Snapshot{pool, latest_version_, lease_})
                                         : std::nullopt;
}

SummaryCache::Summaries SummaryCache::FindSummary(const Request& request, Micros now) const {
  MutexLock lock(mutex_);
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return now < entry.valid_until && entry.request == request;
  });
  if (found == entries_.end()) return nullptr;
  std::rotate(entries_.begin(), found, found + 1);
  return entries_.front().summary;
}

SummaryCache::Snapshot SummaryCache::SetPool(std::shared_ptr<const Pool> pool,
                                             std::optional<int64_t> window_length) {
  std::shared_ptr<const Pool> replaced;
  MutexLock lock(mutex_);
  replaced.swap(kept_);
  Recount();
  if (bytes_.TrySet(bytes_.bytes() + static_cast<int64_t>(pool->elements->EstimateBytes())))
    kept_ = pool;
  latest_ = pool;
  latest_version_ = version_;
  latest_window_length_ = window_length;
  if (!lease_) lease_ = std::make_shared<Reservation>(memory_, Use::kLoads);
  return {std::move(pool), version_, lease_};
}

void SummaryCache::NoteUnloaded(int64_t stream_bytes) {
  MutexLock lock(mutex_);
  latest_.reset();
  if (const auto lease = std::exchange(lease_, nullptr)) lease->Set(stream_bytes);
}

void SummaryCache::Invalidate() {
  {
    MutexLock lock(mutex_);
    ++version_;
    entries_.clear();
  }
  FreeMemory();
}

void SummaryCache::FreeMemory() {
  std::shared_ptr<const Pool> freed;
  MutexLock lock(mutex_);
  freed.swap(kept_);
  entries_ = std::vector<Entry>();
  bytes_.Set(0);
}

void SummaryCache::AddSummary(const Snapshot& source, Request request, Summaries summary) {
  const auto bytes =
      static_cast<int64_t>(EstimateBytes(request) + EstimateBytes(summary->front().elements) +
                           EstimateBytes(summary->front().missing));
  MutexLock lock(mutex_);
  if (source.version != version_ || !bytes_.TrySet(bytes_.bytes() + bytes)) return;
  if (entries_.size() == kMaxSummaries) entries_.pop_back();
  entries_.insert(entries_.begin(),
                  {std::move(request), std::move(summary), source.pool->valid_until, bytes});
  Recount();
}

void SummaryCache::Recount() {
  int64_t bytes = kept_ ? static_cast<int64_t>(kept_->elements->EstimateBytes()) : 0;
  for (const Entry& entry : entries_) bytes += entry.bytes;
  bytes_.Set(bytes);
}

}  // namespace fairpick
