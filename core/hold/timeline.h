#ifndef FAIRPICK_CORE_HOLD_TIMELINE_H_
#define FAIRPICK_CORE_HOLD_TIMELINE_H_

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>

#include "absl/status/status.h"
#include "core/codec/codec.h"
#include "core/model/config.h"
#include "core/model/element.h"

namespace fairpick {

// An element's place on its window's axis: its time under a time window, otherwise its position in
// the stream. An element is *live* while its stamp is above the window's *cutoff*.
using Stamp = int64_t;

// At or below every cutoff: the stamp of a removed element, and the cutoff where no window is set.
inline constexpr Stamp kNever = std::numeric_limits<Stamp>::min();

// No stamp of a real stream comes near this, and sums of a few cannot overflow.
inline constexpr Stamp kMaxStamp = int64_t{1} << 60;
// Likewise for a count of elements, times k or times the number of groups.
inline constexpr int64_t kMaxCount = int64_t{1} << 48;

// Stamps elements and knows where the window ends. Callers supply the server's time as `now`.
//
// Invariant: no stamp that it has given lies above end(), which falls only when the clock is reset.
class Timeline {
 public:
  explicit Timeline(const Window& resolved) : window_(resolved) {}

  // Refuses missing times, and times so far ahead that they would empty the window.
  absl::Status Check(Batch batch, Micros now) const;

  absl::Status CheckRemovalAt(Micros time, Micros now) const;  // Likewise.

  // Counts a checked element and moves the window's end.
  Stamp Advance(const ElementView& element, Micros now) {
    ++seen_;
    if (!window_.timed()) return end_ = seen_;
    const Micros clock = window_.kind == Window::Kind::kServerClock ? now : *element.time;
    if (seen_ == 1 || clock > end_) {
      end_ = clock;
      moved_at_ = now;
    }
    return std::min(element.time.value_or(end_), end_);
  }

  // The cutoff of the window, or of a shorter one with the same end.
  Stamp Cutoff(Micros now, std::optional<int64_t> length = std::nullopt) const {
    if (window_.kind == Window::Kind::kNone) return kNever;
    const Stamp end = window_.kind == Window::Kind::kServerClock ? std::max(end_, now) : end_;
    return end - length.value_or(window_.length);
  }

  Stamp CutoffAfter(Batch batch, Micros now) const;

  // Whether a held version of an element's id is live and of a later time, and so stays.
  bool Outdates(std::optional<Micros> held_time, Stamp held_stamp, const ElementView& element,
                Stamp cutoff) const {
    if (!held_time && window_.timed()) held_time = held_stamp;
    return held_stamp > cutoff && held_time && element.time && *element.time < *held_time;
  }

  // Moves the end of a window on the server's clock, as a push would.
  void MoveTo(Micros now) {
    if (window_.kind == Window::Kind::kServerClock && seen_ > 0) end_ = std::max(end_, now);
  }
  // The next element then sets an element clock, as the first did.
  void ResetClock() { end_ = kNoClock; }
  void Reconfigure(const Window& same_length) { window_ = same_length; }

  // Whether some element may have a later stamp.
  bool IsLate(Stamp stamp) const { return stamp < end_; }

  int64_t seen() const { return seen_; }
  Stamp end() const { return end_; }

  void Save(Encoder& out) const;
  void Load(Decoder& in);

 private:
  static constexpr Stamp kNoClock = -kMaxStamp;

  // Absent unless it is an element clock that has been set.
  std::optional<Micros> ElementClock(Micros now) const;

  Window window_;
  int64_t seen_ = 0;
  Stamp end_ = 0;
  Micros moved_at_ = 0;  // The server's time when an element last moved end_.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_TIMELINE_H_
