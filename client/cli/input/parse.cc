#include "client/cli/input/parse.h"

#include <cmath>
#include <string>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"

namespace fairpick::cli {

std::optional<double> ParseNumber(absl::string_view text) {
  double number = 0;
  if (!absl::SimpleAtod(text, &number)) return std::nullopt;
  return number;
}

std::optional<absl::Time> ParseTime(absl::string_view text) {
  if (const std::optional<double> seconds = ParseNumber(text)) {
    // Anything larger is past the year 5000, and more likely counts milliseconds.
    if (!(std::abs(*seconds) < 1e11)) return std::nullopt;
    return absl::FromUnixMicros(std::llround(*seconds * 1e6));
  }
  for (const char* format : {"%E4Y-%m-%d%ET%H:%M:%E*S%Ez", "%E4Y-%m-%d %H:%M:%E*S%Ez",
                             "%E4Y-%m-%d%ET%H:%M:%E*S", "%E4Y-%m-%d %H:%M:%E*S", "%E4Y-%m-%d"}) {
    absl::Time time;
    if (absl::ParseTime(format, text, &time, nullptr)) return time;
  }
  return std::nullopt;
}

std::optional<absl::Duration> ParseDuration(absl::string_view text) {
  absl::Duration duration;
  if (absl::ConsumeSuffix(&text, "d")) {
    const std::optional<double> days = ParseNumber(text);
    if (!days) return std::nullopt;
    duration = absl::Hours(24) * *days;
  } else if (!absl::ParseDuration(text, &duration)) {
    return std::nullopt;
  }
  if (duration < absl::ZeroDuration() || duration == absl::InfiniteDuration()) return std::nullopt;
  return duration;
}

}  // namespace fairpick::cli
