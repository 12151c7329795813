#ifndef FAIRPICK_SERVER_STREAMS_TIDY_TIMER_H_
#define FAIRPICK_SERVER_STREAMS_TIDY_TIMER_H_

#include <algorithm>
#include <atomic>
#include <limits>

#include "core/model/config.h"
#include "server/storage/journal.h"

namespace fairpick {

// Says when a stream may hold memory that it no longer needs: after removals and many renewals,
// and while elements or views expire on the server's clock.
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
  void NoteChange(const Change& change, const Config& config, bool shrank, bool put_off) {
    const bool tidies = change.As<Change::Tidy>() != nullptr;
    const auto* const removal = change.As<Change::Remove>();
    if (!change.pushed().empty() || (removal != nullptr && removal->time))
      NoteExpiry(change.now, ElementLife(config));
    if (change.As<Change::Impress>() != nullptr) NoteExpiry(change.now, config.audience.seen_for);
    if (tidies && change.now >= empty_at_) empty_at_ = 0;
    untidy_ = tidies ? shrank && untidy_ : untidy_ || put_off || removal != nullptr;
    if (tidies || !put_off) tidied_at_ = change.now;
    Schedule(tidied_at_);
  }

  void NoteLoaded(Micros now, const Config& config) {
    NoteExpiry(now, ElementLife(config));
    NoteExpiry(now, config.audience.seen_for);
    Schedule(now);
  }

  void NoteUnfinished(Micros now) {
    untidy_ = true;
    Postpone(now);
  }

  void Postpone(Micros now) { due_ = soonest_ = now + 20 * kLeastPause; }
  void Stop() { due_ = soonest_ = kNoTime; }

 private:
  static constexpr Micros kNoTime = std::numeric_limits<Micros>::max();
  static constexpr Micros kLeastPause = 250'000;

  static std::optional<Micros> ElementLife(const Config& config) {
    return config.window.kind == Window::Kind::kServerClock ? std::optional(config.window.length)
                                                            : std::nullopt;
  }

  void NoteExpiry(Micros now, std::optional<Micros> life) {
    if (!life) return;
    shortest_life_ = empty_at_ == 0 ? *life : std::min(*life, shortest_life_);
    empty_at_ = std::max(empty_at_, now + *life);
  }

  void Schedule(Micros now) {
    if (!untidy_ && empty_at_ == 0) return Stop();
    const Micros length = untidy_ ? 0 : shortest_life_;
    due_ = now + std::max(4 * kLeastPause, length / 16);
    soonest_ = now + std::max(kLeastPause, length / 256);
  }

  Micros empty_at_ = 0;  // When the last of them expires, or 0 once that has been freed.
  Micros shortest_life_ = 0;
  Micros tidied_at_ = 0;
  bool untidy_ = false;
  std::atomic<Micros> due_ = kNoTime;
  std::atomic<Micros> soonest_ = kNoTime;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_TIDY_TIMER_H_
