#ifndef FAIRPICK_SERVER_STREAMS_TIDY_TIMER_H_
#define FAIRPICK_SERVER_STREAMS_TIDY_TIMER_H_

#include <algorithm>
#include <atomic>
#include <limits>

#include "core/model/config.h"
#include "server/storage/journal.h"

namespace fairpick {

// Says when a stream may hold memory that it no longer needs: after removals and many renewals,
// and while elements expire on the server's clock.
//
// Threads: only the stream's strand, but for IsDue().
class TidyTimer {
 public:
  // Where memory is short it comes sooner.
  bool IsDue(Micros now, bool memory_is_short) const {
    return now >= (memory_is_short ? soonest_ : due_).load();
  }

  // `shrank` is whether a change that only tidied has freed memory, and so may have more to free.
  // Changes delay the tidying, since they do it bit by bit, unless the holder has `put_off` that.
  void NoteChange(const Change& change, const Window& window, bool shrank, bool put_off) {
    const bool tidies = change.As<Change::Tidy>() != nullptr;
    const auto* const removal = change.As<Change::Remove>();
    const bool will_expire = !change.pushed().empty() || (removal != nullptr && removal->time);
    if (will_expire && window.kind == Window::Kind::kServerClock)
      empty_at_ = change.now + window.length;
    if (tidies && change.now >= empty_at_) empty_at_ = 0;
    untidy_ = tidies ? shrank && untidy_ : untidy_ || put_off || removal != nullptr;
    if (tidies || !put_off) tidied_at_ = change.now;
    Schedule(tidied_at_, window);
  }

  void NoteLoaded(Micros now, const Window& window) {
    if (window.kind != Window::Kind::kServerClock) return;
    empty_at_ = now + window.length;
    Schedule(now, window);
  }

  void Postpone(Micros now) { due_ = soonest_ = now + 20 * kLeastPause; }
  void Stop() { due_ = soonest_ = kNoTime; }

 private:
  static constexpr Micros kNoTime = std::numeric_limits<Micros>::max();
  static constexpr Micros kLeastPause = 250'000;

  void Schedule(Micros now, const Window& window) {
    if (!untidy_ && empty_at_ == 0) return Stop();
    const Micros length = untidy_ ? 0 : window.length;
    due_ = now + std::max(4 * kLeastPause, length / 16);
    soonest_ = now + std::max(kLeastPause, length / 256);
  }

  Micros empty_at_ = 0;  // When the last element expires, or 0 once that has been freed.
  Micros tidied_at_ = 0;
  bool untidy_ = false;
  std::atomic<Micros> due_ = kNoTime;
  std::atomic<Micros> soonest_ = kNoTime;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_TIDY_TIMER_H_
