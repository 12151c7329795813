#include "server/storage/nats/names.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "server/storage/nats/chain.h"

namespace fairpick::nats {
namespace {

constexpr char kSweepSubject[] = "sweep";
constexpr int64_t kSubjectsWorthAClaim = 100;
constexpr absl::Duration kClaimPerSubject = absl::Milliseconds(100);
constexpr absl::Duration kLongestClaim = absl::Hours(1);

}  // namespace

absl::StatusOr<std::vector<std::string>> NamesIn(Shard& shard) {
  FAIRPICK_RETURN_IF_ERROR(shard.Barrier());
  FAIRPICK_ASSIGN_OR_RETURN(const auto tokens, shard.Children(Chain::kParentSubject));
  std::vector<std::string> names;
  for (const std::string& token : tokens) {
    if (std::optional<std::string> name = Chain::NameOf(token)) names.push_back(*std::move(name));
  }
  return names;
}

absl::StatusOr<bool> ClaimSweep(Shard& shard) {
  FAIRPICK_ASSIGN_OR_RETURN(const int64_t subjects, shard.CountSubjects());
  if (subjects < kSubjectsWorthAClaim) return true;
  FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> claim, shard.Last(kSweepSubject));
  const absl::Time now = absl::Now();
  if (Micros until = 0; claim && absl::SimpleAtoi(claim->data, &until)) {
    // One that lasts longer than any may has come from a wrong clock.
    const absl::Duration left = absl::FromUnixMicros(until) - now;
    if (left > absl::ZeroDuration() && left <= 2 * kLongestClaim) return false;
  }
  const absl::Time until = now + std::min(kLongestClaim, subjects * kClaimPerSubject);
  const absl::Status status = shard
                                  .Publish(kSweepSubject, absl::StrCat(absl::ToUnixMicros(until)),
                                           claim ? std::optional(claim->sequence) : std::nullopt)
                                  .status();
  if (absl::IsUnavailable(status)) return status;
  if (status.ok() && claim) shard.Delete(claim->sequence);
  return !absl::IsAborted(status);  // A shard that is too full for a claim needs sweeping most.
}

absl::StatusOr<std::shared_ptr<const std::vector<std::string>>> NameCache::AsOf(Micros since) {
  MutexLock lock(mutex_);
  const Micros now = absl::ToUnixMicros(absl::Now());
  if (names_ && since <= read_at_ && read_at_ <= now) return names_;
  std::vector<std::string> all;
  for (Shard& shard : shards_) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::vector<std::string> names, NamesIn(shard));
    all.insert(all.end(), names.begin(), names.end());
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  read_at_ = now;
  return names_ = std::make_shared<std::vector<std::string>>(std::move(all));
}

void NameCache::Forget() {
  MutexLock lock(mutex_);
  names_.reset();
}

}  // namespace fairpick::nats
