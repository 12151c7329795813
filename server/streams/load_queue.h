#ifndef FAIRPICK_SERVER_STREAMS_LOAD_QUEUE_H_
#define FAIRPICK_SERVER_STREAMS_LOAD_QUEUE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "absl/time/clock.h"
#include "server/storage/journal.h"
#include "server/streams/executor.h"
#include "server/streams/memory.h"

namespace fairpick {

// Where loads and imports wait for memory, in order, while other streams are unloaded for them.
// The first in the queue never waits for a client: a load that cannot fit beside the open imports
// steps aside, for ten seconds at most.
//
// Threads: any.
class LoadQueue {
 public:
  // Starts unloading streams of about `bytes`, the least recently used first, and those in use only
  // if `urgent`. Returns false if memory has no stream that could be unloaded.
  using Evict = std::function<bool(int64_t bytes, bool urgent)>;

  LoadQueue(Memory& memory, Evict evict) : memory_(memory), evict_(std::move(evict)) {}

  // Sets the reservation of a load or an import to `bytes` if there is room, and no other has
  // waited for long. Small ones would otherwise take whatever is freed for a large one.
  [[nodiscard]] bool TryReserve(Reservation& room, int64_t bytes) const {
    return (bytes <= room.bytes() || !is_closed_) && room.TrySet(bytes);
  }
  // Likewise, or else in its turn. Fails with UNAVAILABLE if the queue stands still for long.
  // `done` may run within this call.
  //
  // The bytes may not fit though all that can leave memory has. A load then gets them anyway, or a
  // stream could not be exported under a lower limit than it grew under. An import fails with
  // RESOURCE_EXHAUSTED from an eighth beyond the limit.
  void Reserve(const std::shared_ptr<Reservation>& room, int64_t bytes, const DoneStatus& done);
  // Likewise for what building an import takes beside its file, which counts as a load. It waits
  // for no import, since its own is one of them.
  void ReserveToBuild(const std::shared_ptr<Reservation>& room, int64_t bytes,
                      const DoneStatus& done);

 private:
  struct Waiter {
    std::shared_ptr<Reservation> room;
    int64_t bytes;
    DoneStatus done;
    bool may_step_aside;
    absl::Time queued_at = absl::Now();
  };

  void Enqueue(const Waiter& waiter);
  // These run on thread_.
  void Serve(const Waiter& waiter);
  std::optional<absl::Status> WaitForRoom(const Waiter& waiter);  // Nothing if it must step aside.
  void StepAside(const Waiter& waiter);

  Memory& memory_;
  const Evict evict_;
  absl::Time moved_at_ = absl::InfinitePast();  // Only thread_ touches this and aside_.
  std::vector<Waiter> aside_;
  std::atomic<bool> is_closed_ = false;  // Whether newcomers must queue even if there is room.
  Executor thread_{1};
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_LOAD_QUEUE_H_
