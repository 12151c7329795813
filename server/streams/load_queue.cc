#include "server/streams/load_queue.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "server/streams/freed_memory.h"

namespace fairpick {
namespace {

constexpr absl::Duration kUrgentAfter = absl::Milliseconds(200);
constexpr absl::Duration kLongestStandstill = absl::Seconds(10);
constexpr absl::Duration kEvictionInterval = absl::Milliseconds(10);

}  // namespace

void LoadQueue::Reserve(const std::shared_ptr<Reservation>& room, int64_t bytes,
                        IfTooLarge if_too_large, const DoneStatus& done) {
  if (TryReserve(*room, bytes)) return done(absl::OkStatus());
  thread_.Post([=, this, queued_at = absl::Now()] {
    const absl::Status status = WaitForRoom(*room, bytes, if_too_large, queued_at);
    is_closed_ = false;
    if (status.ok()) moved_at_ = absl::Now();
    done(status);
  });
}

absl::Status LoadQueue::WaitForRoom(Reservation& room, int64_t bytes, IfTooLarge if_too_large,
                                    absl::Time queued_at) {
  const absl::Time since = std::max(queued_at, moved_at_);
  const int64_t before = room.bytes();
  for (; !room.TrySet(bytes); absl::SleepFor(kEvictionInterval)) {
    const absl::Duration waited = absl::Now() - since;
    if (waited > kLongestStandstill) return NoMemoryFor("this stream");
    const bool urgent = waited > kUrgentAfter;
    const int64_t imports = memory_.held(Use::kImports);
    // A load may be waiting for an import, whose client must not hold up all streams.
    is_closed_ = urgent && (if_too_large == IfTooLarge::kRefuse || imports == 0);
    if (evict_(bytes - before - memory_.room_for_loads(), urgent)) continue;
    const int64_t other_loads = memory_.held(Use::kLoads) + imports - before;
    const int64_t total = memory_.held(Use::kStreams) + other_loads + bytes;
    // A stream that is loading now can be unloaded next, but imports would wait for each other.
    if (if_too_large == IfTooLarge::kOverdraw && other_loads > 0) continue;
    if (room.TrySet(bytes)) break;
    if (if_too_large == IfTooLarge::kRefuse && total > memory_.limit() + memory_.limit() / 8) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "with the import, streams need ", total, " bytes of memory, over the server's limit of ",
          memory_.limit(), " (--max-memory-bytes)"));
    }
    room.Set(bytes);
    break;
  }
  FreedMemory::CheckGrowth(memory_.limit(), bytes - before);
  return absl::OkStatus();
}

}  // namespace fairpick
