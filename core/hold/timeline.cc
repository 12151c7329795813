#include "core/hold/timeline.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

std::string TooFarAhead(Micros time, Micros clock, Micros max_lead) {
  const auto moment = [](Micros micros) {
    return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ", absl::FromUnixMicros(micros),
                            absl::UTCTimeZone());
  };
  return absl::StrCat("time ", moment(time), " is too far ahead of the stream's clock, ",
                      moment(clock), ": it must lead by less than window.max_lead, ",
                      absl::FormatDuration(absl::Microseconds(max_lead)));
}

}  // namespace

// A live feed that pauses resumes with times later by the pause, so that much is no lead.
std::optional<Micros> Timeline::ElementClock(Micros now) const {
  if (window_.kind != Window::Kind::kElementClock || seen_ == 0 || end_ == kNoClock)
    return std::nullopt;
  return end_ + std::max<Micros>(0, now - moved_at_);
}

absl::Status Timeline::CheckRemovalAt(Micros time, Micros now) const {
  if (!window_.timed())
    return absl::FailedPreconditionError("time is set, but the stream has no time window");
  if (time < -kMaxStamp || time > kMaxStamp) return Invalid("time is not a valid time");
  const Micros clock = ElementClock(now).value_or(now);
  return time - clock < *window_.max_lead ? absl::OkStatus()
                                          : Invalid(TooFarAhead(time, clock, *window_.max_lead));
}

absl::Status Timeline::Check(Batch batch, Micros now) const {
  if (seen_ + std::ssize(batch) > kMaxCount) {
    return absl::OutOfRangeError("a stream takes at most 2^48 elements");
  }
  if (!window_.timed()) return absl::OkStatus();
  const bool own_clock = window_.kind == Window::Kind::kElementClock;
  std::optional<Micros> latest = ElementClock(now);
  for (size_t i = 0; i < batch.size(); ++i) {
    const std::optional<Micros>& time = batch[i].time;
    if (!time && !own_clock) continue;
    if (!time) {
      return ElementError("elements", i, batch[i].id,
                          "time is missing, and the window runs on the elements' own times");
    }
    const Micros clock = latest.value_or(now);
    if (*time - clock >= *window_.max_lead) {
      const char* const advice =
          latest ? "; if the clock is what is wrong, UpdateStream's reset_clock forgets it" : "";
      return ElementError("elements", i, batch[i].id,
                          TooFarAhead(*time, clock, *window_.max_lead) + advice);
    }
    if (own_clock) latest = std::max(latest.value_or(*time), *time);
  }
  return absl::OkStatus();
}

Stamp Timeline::CutoffAfter(Batch batch, Micros now) const {
  Timeline later = *this;
  for (const ElementView& element : batch) later.Advance(element, now);
  return later.Cutoff(now);
}

void Timeline::Save(Encoder& out) const {
  out.Put(seen_);
  out.Put(end_);
  out.Put(moved_at_);
}

void Timeline::Load(Decoder& in) {
  seen_ = in.Int(0, kMaxCount);
  end_ = window_.timed() ? in.Int(-kMaxStamp, kMaxStamp) : in.Int(seen_, seen_);
  moved_at_ = in.Int(-kMaxStamp, kMaxStamp);
}

}  // namespace fairpick
