#ifndef FAIRPICK_SERVER_STREAMS_ACTIVITY_H_
#define FAIRPICK_SERVER_STREAMS_ACTIVITY_H_

#include <algorithm>
#include <atomic>

#include "server/streams/runtime.h"

namespace fairpick {

// When a stream was last used: by a push, a removal, a summary or an open call.
//
// Invariants: neither time ever falls, and the last use is never before the last logged change.
//
// Threads: any.
class Activity {
 public:
  // `logged_at` is 0 if the log does not say.
  Activity(const Clock& clock, Micros logged_at)
      : clock_(clock),
        used_at_(logged_at != 0 ? logged_at : clock()),
        logged_at_(used_at_.load()) {}

  // The clock, held back from ever running backwards.
  Micros Now() const { return std::max<Micros>(clock_(), used_at_); }
  Micros IdleFor() const { return clock_() - used_at_; }

  // Counts this moment as a use, and returns Now().
  Micros Use() { return Raise(used_at_, clock_()); }

  // A change in the log is the only use that other processes can see.
  void NoteLogged(Micros time) {
    Raise(used_at_, time);
    Raise(logged_at_, time);
  }
  Micros UnloggedFor() const { return clock_() - logged_at_; }
  bool UsedSinceLogged() const { return used_at_ > logged_at_; }

 private:
  static Micros Raise(std::atomic<Micros>& time, Micros to) {
    Micros last = time;
    while (last < to && !time.compare_exchange_weak(last, to)) {
    }
    return std::max(last, to);
  }

  const Clock& clock_;
  std::atomic<Micros> used_at_;
  std::atomic<Micros> logged_at_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_ACTIVITY_H_
