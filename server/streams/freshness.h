#ifndef FAIRPICK_SERVER_STREAMS_FRESHNESS_H_
#define FAIRPICK_SERVER_STREAMS_FRESHNESS_H_

#include <atomic>
#include <chrono>

#include "core/model/element.h"

namespace fairpick {

// How far a replica may lag behind a log that other processes write, and how far its readers let
// it. It goes by a clock that nobody sets.
//
// Threads: any, but only the stream's strand may call Prove().
class Freshness {
 public:
  static Micros Now() {
    const auto time = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration_cast<std::chrono::microseconds>(time).count();
  }

  // Notes that a read from now on reflects all that was acknowledged to anyone before `time`.
  void Prove(Micros time) { proven_at_ = time; }
  bool IsWithin(Micros staleness) const {
    return proven_at_ != 0 && Now() - proven_at_ < staleness;
  }

  void NoteReader(Micros staleness) {
    allowed_ = staleness;
    read_at_ = Now();
  }
  // Whether the last reader's like would soon find it too old.
  bool WantsRenewal() const {
    constexpr Micros kFollowFor = 10'000'000;
    return read_at_ != 0 && Now() - read_at_ < kFollowFor + allowed_ && !IsWithin(allowed_ / 2);
  }

 private:
  std::atomic<Micros> proven_at_ = 0;
  std::atomic<Micros> read_at_ = 0;
  std::atomic<Micros> allowed_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_FRESHNESS_H_
