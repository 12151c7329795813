#ifndef FAIRPICK_CORE_BASE_TEXT_H_
#define FAIRPICK_CORE_BASE_TEXT_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace fairpick {

bool IsUtf8(absl::string_view text);

// Writes control characters as escapes, so that a user's text cannot steer a terminal or forge a
// log line.
std::string Printable(absl::string_view text);

// A user's text for a message: printable, in quotes, and cut short if long.
std::string Quote(absl::string_view text);

template <class... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

// The same error, with "context: " before its message.
inline absl::Status Prefixed(absl::string_view context, const absl::Status& error) {
  return {error.code(), absl::StrCat(context, ": ", error.message())};
}

// INVALID_ARGUMENT naming the field, its value and the range, unless low <= value <= high.
absl::Status CheckRange(absl::string_view field, int64_t value, int64_t low, int64_t high);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_TEXT_H_
