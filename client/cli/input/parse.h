// Values as people write them in cells and flags.

#ifndef FAIRPICK_CLIENT_CLI_INPUT_PARSE_H_
#define FAIRPICK_CLIENT_CLI_INPUT_PARSE_H_

#include <optional>

#include "absl/strings/string_view.h"
#include "absl/time/time.h"

namespace fairpick::cli {

// Infinities and NaN count as numbers here, so that they are refused by name later.
std::optional<double> ParseNumber(absl::string_view text);

// RFC 3339, with UTC assumed where the zone or the time of day is missing, or Unix seconds.
std::optional<absl::Time> ParseTime(absl::string_view text);

// Such as 90s, 15m, 1h30m or 7d. Never negative or infinite.
std::optional<absl::Duration> ParseDuration(absl::string_view text);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_PARSE_H_
