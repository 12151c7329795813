#include "server/streams/load_queue.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/streams/freed_memory.h"

namespace fairpick {
namespace {

constexpr absl::Duration kUrgentAfter = absl::Milliseconds(200);
constexpr absl::Duration kLongestStandstill = absl::Seconds(10);
constexpr absl::Duration kEvictionInterval = absl::Milliseconds(10);

}  // namespace

void LoadQueue::Reserve(const std::shared_ptr<Reservation>& room, int64_t bytes,
                        const DoneStatus& done) {
  Enqueue({room, bytes, done, /*may_step_aside=*/room->use() == Use::kLoads});
}

void LoadQueue::ReserveToBuild(const std::shared_ptr<Reservation>& room, int64_t bytes,
                               const DoneStatus& done) {
  Enqueue({room, bytes, done, /*may_step_aside=*/false});
}

void LoadQueue::Enqueue(const Waiter& waiter) {
  if (TryReserve(*waiter.room, waiter.bytes)) return waiter.done(absl::OkStatus());
  thread_.Post([this, waiter] { Serve(waiter); });
}

void LoadQueue::Serve(const Waiter& waiter) {
  const std::optional<absl::Status> status = WaitForRoom(waiter);
  is_closed_ = false;
  if (!status) return StepAside(waiter);
  if (status->ok()) moved_at_ = absl::Now();
  waiter.done(*status);
}

void LoadQueue::StepAside(const Waiter& waiter) {
  if (absl::Now() - waiter.queued_at > kLongestStandstill)
    return waiter.done(NoMemoryFor("this stream beside the open imports"));
  aside_.push_back(waiter);
  if (aside_.size() > 1) return;
  thread_.Post([this] {
    absl::SleepFor(kEvictionInterval);
    for (const Waiter& again : std::exchange(aside_, {})) Serve(again);
  });
}

std::optional<absl::Status> LoadQueue::WaitForRoom(const Waiter& waiter) {
  Reservation& room = *waiter.room;
  const bool is_import = room.use() == Use::kImports;
  const int64_t more = waiter.bytes - room.bytes();
  const absl::Time since = std::max(waiter.queued_at, moved_at_);
  for (; !room.TrySet(waiter.bytes); absl::SleepFor(kEvictionInterval)) {
    const int64_t imports = memory_.held(Use::kImports);
    if (waiter.may_step_aside && imports > 0 && imports + waiter.bytes > memory_.limit())
      return std::nullopt;
    const absl::Duration waited = absl::Now() - since;
    if (waited > kLongestStandstill) return NoMemoryFor("this stream");
    is_closed_ = waited > kUrgentAfter;
    const bool others_load = memory_.held(Use::kLoads) > (is_import ? 0 : room.bytes());
    if (evict_(more - memory_.room_for_loads(), /*urgent=*/is_closed_)) continue;
    const int64_t total = memory_.resident() + more;
    const bool import_fits = is_import && total <= memory_.limit() + memory_.limit() / 8;
    if (!import_fits && others_load) continue;  // Those streams can be unloaded next.
    if (!import_fits && is_import) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "with the import, streams need ", total, " bytes of memory, over the server's limit of ",
          memory_.limit(), " (--max-memory-bytes)"));
    }
    room.Set(waiter.bytes);
    break;
  }
  FreedMemory::CheckGrowth(memory_.limit(), more);
  return absl::OkStatus();
}

}  // namespace fairpick
