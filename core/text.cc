#include "core/text.h"

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"

namespace fairpick {

std::string Printable(absl::string_view text) {
  std::string printable;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool c1_control =
        text[i] == '\xC2' && i + 1 < text.size() && (text[i + 1] & 0xE0) == 0x80;
    if (c1_control) {
      printable += absl::CHexEscape(text.substr(i++, 2));
    } else if (absl::ascii_iscntrl(text[i])) {
      printable += absl::CHexEscape(text.substr(i, 1));
    } else {
      printable += text[i];
    }
  }
  return printable;
}

std::string Quote(absl::string_view text) {
  size_t shown = 80;
  while (shown > 0 && shown < text.size() && (text[shown] & 0xC0) == 0x80) --shown;  // Whole runes.
  const std::string escaped =
      absl::StrReplaceAll(text.substr(0, shown), {{"\\", "\\\\"}, {"\"", "\\\""}});
  return absl::StrCat("\"", Printable(escaped), text.size() > shown ? "\"..." : "\"");
}

absl::Status CheckRange(absl::string_view field, int64_t value, int64_t low, int64_t high) {
  if (value >= low && value <= high) return absl::OkStatus();
  return Invalid(field, " is ", value, ", must be from ", low, " to ", high);
}

}  // namespace fairpick
