#ifndef FAIRPICK_SERVER_STREAMS_MEMORY_H_
#define FAIRPICK_SERVER_STREAMS_MEMORY_H_

#include <array>
#include <atomic>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/model/config.h"
#include "server/mutex.h"
#include "server/streams/limits.h"

namespace fairpick {

// What memory is reserved for, with the share of --max-memory-bytes that it may have.
enum class Use {
  kStreams,  // All of it, but large streams leave the last eighth to the others.
  kLoads,    // Streams on their way into memory or out of it: what all but caches leave.
  kImports,  // Likewise, for as long as their clients take.
  kCaches,   // A quarter, as far as streams leave room.
  // The rest come on top of the limit, so that reads go on when streams have used it up.
  kSolves,    // A quarter, for the solvers' scratch and the snapshots that they hold.
  kCopies,    // A quarter, for the states that exports and checkpoints hold.
  kMessages,  // A quarter, for requests that arrive or wait and answers that are not sent yet.
  kWatches,   // An eighth, for the same of watches.
  kCalls,     // A quarter, for what gRPC itself keeps of each open call.
};
inline constexpr std::array kUseNames = {"streams", "loads",    "imports", "caches", "solves",
                                         "copies",  "messages", "watches", "calls"};

// Counts all reservations, and decides which may grow.
//
// In the shares on top of the limit, large reservations never keep small ones out, and one of any
// size may be made while there is no other large one. So every call can run in the end.
//
// Threads: any.
class Memory {
 public:
  explicit Memory(const Limits& limits) : limits_(limits) {}

  int64_t limit() const { return limits_.memory_bytes; }
  int64_t held(Use use) const { return tallies_[static_cast<int>(use)].all; }
  int64_t held_in_all() const;
  // What the limit applies to.
  int64_t resident() const { return held(Use::kStreams) + held(Use::kLoads) + held(Use::kImports); }

  // For pushing to a stream that has `held` bytes. `growth` is asked only if `at_most` more would
  // not fit. Pushes to several streams at once may together go a little over.
  absl::Status CheckPush(const Config& config, int64_t held, int64_t at_most,
                         absl::FunctionRef<int64_t()> growth) const;
  absl::Status CheckNew(const Config& config, int64_t bytes) const;
  // An import may go an eighth beyond the limits, so that a stream which was full comes back.
  absl::Status CheckImportedSize(const Config& config, int64_t bytes) const;

  // How much more loads and imports may have. They make way for all that calls hold, so that the
  // room on top of the limit is free for calls that come later.
  int64_t room_for_loads() const { return limit() - (held_in_all() - held(Use::kCaches)); }

  bool is_short() const { return held(Use::kStreams) > limit() / 4 * 3; }
  bool needs_caches_back() const { return resident() + held(Use::kCaches) > limit(); }
  bool is_crowded(Use use) const { return held(use) > ShareOf(use) / 2; }
  bool is_nearly_full(Use use) const { return held(use) > ShareOf(use) / 4 * 3; }
  bool is_small(Use use, int64_t bytes) const { return bytes <= ShareOf(use) / 8; }
  bool is_exhausted() const { return held(Use::kStreams) > limit() + limit() / 4; }

 private:
  friend class Reservation;

  struct Tally {
    std::atomic<int64_t> all = 0;
    std::atomic<int64_t> small = 0;
  };

  int64_t stream_limit() const { return limits_.stream_memory_bytes.value_or(limit() / 4 * 3); }
  absl::Status CheckFits(const Config& config, int64_t stream_bytes, int64_t total_bytes) const;
  absl::Status TooLarge(const Config& config, int64_t stream_bytes) const;

  int64_t ShareOf(Use use) const;
  int64_t IfSmall(Use use, int64_t bytes) const { return is_small(use, bytes) ? bytes : 0; }
  bool MayGrow(Use use, int64_t from, int64_t to) const;
  void Count(Use use, int64_t from, int64_t to);

  const Limits& limits_;
  Mutex growing_;  // Held from the decision that a reservation may grow until it has.
  std::array<Tally, kUseNames.size()> tallies_;
};

// One owner's bytes, which it gives back when it is destroyed. Thread-safe.
class Reservation {
 public:
  Reservation(Memory& memory, Use use, int64_t bytes = 0) : memory_(memory), use_(use) {
    Set(bytes);
  }
  Reservation(const Reservation&) = delete;
  ~Reservation() { Set(0); }

  Use use() const { return use_; }
  int64_t bytes() const { return bytes_; }
  // For memory that is about to be taken. Changes nothing if there is no room.
  [[nodiscard]] bool TrySet(int64_t bytes);
  // For memory that is taken already, or given back.
  void Set(int64_t bytes) { memory_.Count(use_, bytes_.exchange(bytes), bytes); }

 private:
  Memory& memory_;
  const Use use_;
  std::atomic<int64_t> bytes_ = 0;
};

// The error for what has found no room, and may on another try.
absl::Status NoMemoryFor(absl::string_view what);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_MEMORY_H_
