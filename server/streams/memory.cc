#include "server/streams/memory.h"

#include "absl/strings/str_cat.h"

namespace fairpick {

absl::Status Memory::CheckFits(const Config& config, int64_t stream_bytes,
                               int64_t total_bytes) const {
  const int64_t own_limit = limits_.stream_memory_bytes.value_or(limit() / 4 * 3);
  if (stream_bytes > own_limit) {
    return absl::ResourceExhaustedError(absl::StrCat(
        config.Owner(), " needs ", stream_bytes, " bytes of memory, over the limit of ", own_limit,
        " for one stream (--max-stream-memory-bytes) within the server's ", limit(),
        " (--max-memory-bytes)"));
  }
  const bool is_large = stream_bytes > limit() / 16;
  if (total_bytes <= limit() - (is_large ? limit() / 8 : 0)) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("with ", config.Owner(), ", streams need ", total_bytes,
                   " bytes of memory, over ", is_large ? "what large ones may have of " : "",
                   "the server's limit of ", limit(), " (--max-memory-bytes)"));
}

absl::Status Memory::CheckPush(const Config& config, int64_t held, int64_t at_most,
                               absl::FunctionRef<int64_t()> growth) const {
  const int64_t total = totals_.memory_bytes;
  if (CheckFits(config, held + at_most, total + at_most).ok()) return absl::OkStatus();
  const int64_t more = growth();
  // A full window moves on only by pushes, whose sizes vary a little.
  if (more <= at_most / 32 && !is_exhausted()) return absl::OkStatus();
  return CheckFits(config, held + more, total + more);
}

absl::Status Memory::CheckNew(const Config& config, int64_t bytes, int64_t counted) const {
  return CheckFits(config, bytes, totals_.memory_bytes + bytes - counted);
}

absl::Status Memory::CheckLoad() const {
  if (!is_exhausted()) return absl::OkStatus();
  return absl::UnavailableError(
      "other streams must leave memory before this one is loaded (--max-memory-bytes)");
}

absl::Status Memory::CheckExport(int64_t bytes) const {
  const int64_t held = totals_.export_bytes + totals_.saving_bytes;
  if (held == 0 || held + bytes <= limit() / 4 || bytes <= limit() / 1'000) return absl::OkStatus();
  return absl::UnavailableError(
      "other exports and checkpoints must end before there is memory for this one "
      "(--max-memory-bytes)");
}

bool Memory::MaySave(int64_t bytes, bool overdue) const {
  const int64_t held = totals_.saving_bytes + (overdue ? 0 : totals_.export_bytes.load());
  return held == bytes || held <= limit() / 4 || bytes <= limit() / 1'000;
}

bool Memory::MayCache(int64_t bytes) const {
  const int64_t cached = totals_.cache_bytes + bytes;
  return cached <= limit() / 4 && totals_.memory_bytes + cached <= limit();
}

}  // namespace fairpick
