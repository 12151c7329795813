#include "core/base/text.h"

#include <algorithm>
#include <bit>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"

namespace fairpick {
namespace {

// With the separators of lines, and the characters that turn the direction of the text after them.
bool IsControl(absl::string_view rune) {
  const auto within = [&](char last_low, char last_high, absl::string_view lead) {
    return absl::StartsWith(rune, lead) && rune.back() >= last_low && rune.back() <= last_high;
  };
  return absl::ascii_iscntrl(rune[0]) || within('\x80', '\x9F', "\xC2") ||
         within('\xA8', '\xAE', "\xE2\x80") || within('\xA6', '\xA9', "\xE2\x81");
}

}  // namespace

bool IsUtf8(absl::string_view text) {
  constexpr uint32_t kLeastByLength[] = {0, 0, 0x80, 0x800, 0x10000};
  for (size_t i = 0; i < text.size();) {
    const auto lead = static_cast<uint8_t>(text[i++]);
    const int length = std::countl_one(lead);
    if (length == 0) continue;
    if (length == 1 || length > 4) return false;
    uint32_t rune = lead & (0x7F >> length);
    for (int more = length - 1; more > 0; --more) {
      if (i == text.size() || (text[i] & 0xC0) != 0x80) return false;
      rune = rune << 6 | (text[i++] & 0x3F);
    }
    if (rune < kLeastByLength[length] || rune > 0x10FFFF || rune >> 11 == 0x1B) return false;
  }
  return true;
}

std::string Printable(absl::string_view text) {
  std::string printable;
  while (!text.empty()) {
    absl::string_view rune =
        text.substr(0, std::max(1, std::countl_one(static_cast<uint8_t>(text[0]))));
    const bool valid = IsUtf8(rune);
    if (!valid) rune = text.substr(0, 1);
    if (valid && !IsControl(rune)) {
      printable.append(rune.data(), rune.size());
    } else {
      printable += absl::CHexEscape(rune);
    }
    text.remove_prefix(rune.size());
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
