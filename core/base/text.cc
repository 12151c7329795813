#include "core/base/text.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "utf8proc.h"

namespace fairpick {
namespace {

// Returns the bytes of the character that begins the text, or less than 1 if it is not valid.
ptrdiff_t ReadCharacter(absl::string_view text, int32_t& character) {
  return utf8proc_iterate(reinterpret_cast<const uint8_t*>(text.data()), std::ssize(text),
                          &character);
}

// With the separators of lines, and the characters that turn the direction of the text after them.
bool IsControl(int32_t character) {
  return utf8proc_category(character) == UTF8PROC_CATEGORY_CC ||
         (character >= 0x2028 && character <= 0x202E) ||
         (character >= 0x2066 && character <= 0x2069);
}

}  // namespace

bool IsUtf8(absl::string_view text) {
  int32_t character = 0;
  for (ptrdiff_t bytes = 0; (bytes = ReadCharacter(text, character)) > 0;)
    text.remove_prefix(bytes);
  return text.empty();
}

std::string Printable(absl::string_view text) {
  std::string printable;
  for (int32_t character = 0; !text.empty();) {
    const ptrdiff_t bytes = ReadCharacter(text, character);
    const absl::string_view piece = text.substr(0, std::max<ptrdiff_t>(bytes, 1));
    printable += bytes > 0 && !IsControl(character) ? std::string(piece) : absl::CHexEscape(piece);
    text.remove_prefix(piece.size());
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
