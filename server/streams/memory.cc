#include "server/streams/memory.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace fairpick {
namespace {

// An open call takes more than this by itself, and their number is bounded.
constexpr int64_t kNegligibleBytes = 4 << 10;
constexpr int64_t kLeastShareForClients = 16 << 20;

}  // namespace

absl::Status NoMemoryFor(absl::string_view what) {
  return absl::UnavailableError(absl::StrCat("other calls must end before there is memory for ",
                                             what, " (--max-memory-bytes)"));
}

int64_t Memory::held_in_all() const {
  int64_t bytes = 0;
  for (const Tally& tally : tallies_) bytes += tally.all;
  return bytes;
}

absl::Status Memory::TooLarge(const Config& config, int64_t stream_bytes) const {
  return absl::ResourceExhaustedError(absl::StrCat(
      config.Owner(), " needs ", stream_bytes, " bytes of memory, over the limit of ",
      stream_limit(), " for one stream (--max-stream-memory-bytes) within the server's ", limit(),
      " (--max-memory-bytes)"));
}

absl::Status Memory::CheckFits(const Config& config, int64_t stream_bytes,
                               int64_t total_bytes) const {
  if (stream_bytes > stream_limit()) return TooLarge(config, stream_bytes);
  const bool is_large = stream_bytes > limit() / 16;
  if (total_bytes <= limit() - (is_large ? limit() / 8 : 0)) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("with ", config.Owner(), ", streams need ", total_bytes,
                   " bytes of memory, over ", is_large ? "what large ones may have of " : "",
                   "the server's limit of ", limit(), " (--max-memory-bytes)"));
}

absl::Status Memory::CheckPush(const Config& config, int64_t held, int64_t at_most,
                               absl::FunctionRef<int64_t()> growth) const {
  const int64_t total = resident();
  if (CheckFits(config, held + at_most, total + at_most).ok()) return absl::OkStatus();
  const int64_t more = growth();
  // A full window moves on only by pushes, whose sizes vary a little.
  if (more <= at_most / 32 && !is_exhausted()) return absl::OkStatus();
  return CheckFits(config, held + more, total + more);
}

absl::Status Memory::CheckNew(const Config& config, int64_t bytes) const {
  return CheckFits(config, bytes, resident() + bytes);
}

absl::Status Memory::CheckImportedSize(const Config& config, int64_t bytes) const {
  return bytes <= stream_limit() + stream_limit() / 8 ? absl::OkStatus() : TooLarge(config, bytes);
}

int64_t Memory::ShareOf(Use use) const {
  if (use == Use::kWatches) return std::max(limit() / 8, kLeastShareForClients);
  const bool has_least = use == Use::kMessages || use == Use::kCalls;
  return std::max(limit() / 4, has_least ? kLeastShareForClients : 0);
}

bool Memory::MayGrow(Use use, int64_t from, int64_t to) const {
  const int64_t more = to - from;
  if (use == Use::kStreams || use == Use::kLoads || use == Use::kImports)
    return more <= room_for_loads();
  const int64_t share = ShareOf(use);
  if (use == Use::kCaches)
    return held(use) + more <= share && resident() + held(use) + more <= limit();

  const int64_t small_others = tallies_[static_cast<int>(use)].small - IfSmall(use, from);
  const int64_t large_others = held(use) - from - small_others;
  // The shares add up to more than the process may have, so near that they serve one at a time.
  const bool is_tight = held_in_all() + more > limit() + limit() / 4;
  if (is_tight && (use == Use::kSolves || use == Use::kCopies) && to > share / 16 &&
      large_others > share / 4)
    return false;

  // A small one leaves three times its size free, so that there is always room for smaller ones.
  if (IfSmall(use, to) > 0) return to <= kNegligibleBytes || small_others + 4 * to <= share;
  return large_others <= 0 || held(use) + more <= share;
}

void Memory::Count(Use use, int64_t from, int64_t to) {
  Tally& tally = tallies_[static_cast<int>(use)];
  tally.all += to - from;
  tally.small += IfSmall(use, to) - IfSmall(use, from);
}

bool Reservation::TrySet(int64_t bytes) {
  MutexLock lock(memory_.growing_);
  if (bytes > bytes_ && !memory_.MayGrow(use_, bytes_, bytes)) return false;
  Set(bytes);
  return true;
}

}  // namespace fairpick
