#ifndef FAIRPICK_SERVER_STREAMS_SCRUB_TIMER_H_
#define FAIRPICK_SERVER_STREAMS_SCRUB_TIMER_H_

#include <atomic>
#include <limits>

#include "core/model/element.h"

namespace fairpick {

// Paces the steps that rid a stream's log of forgotten users. The pause lets one step serve many
// users, and lets other nodes read the log before it is trimmed.
//
// Threads: any.
class ScrubTimer {
 public:
  void Set(bool wanted, Micros now) {
    if (wanted) return Replace(kUnwanted, now + kPause);
    due_ = kUnwanted;
  }
  bool is_set() const { return due_ != kUnwanted; }

  // Whether a step is due. If so, no other is until Release().
  bool Claim(Micros now) {
    Micros due = due_;
    return now >= due && due_.compare_exchange_strong(due, kClaimed);
  }
  void Release(Micros now) { Replace(kClaimed, now + kPause); }

 private:
  static constexpr Micros kPause = 2'000'000;
  static constexpr Micros kUnwanted = std::numeric_limits<Micros>::max();
  static constexpr Micros kClaimed = kUnwanted - 1;

  void Replace(Micros expected, Micros due) { due_.compare_exchange_strong(expected, due); }

  std::atomic<Micros> due_ = kUnwanted;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SCRUB_TIMER_H_
