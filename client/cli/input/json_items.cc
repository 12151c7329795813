#include "client/cli/input/json_items.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

// Calls visit(position) for each character outside of strings, until that returns false.
template <class Visit>
void ForEachOutsideStrings(absl::string_view text, Visit visit) {
  bool in_string = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') {
      in_string = !in_string;
    } else if (in_string) {
      i += text[i] == '\\' ? 1 : 0;
    } else if (!visit(i)) {
      return;
    }
  }
}

// Of the object or array that the text begins with, or 0 if it does not end there.
size_t NestedLength(absl::string_view text) {
  size_t length = 0;
  int64_t depth = 0;
  ForEachOutsideStrings(text, [&](size_t i) {
    depth += text[i] == '{' || text[i] == '[' ? 1 : text[i] == '}' || text[i] == ']' ? -1 : 0;
    if (depth == 0) length = i + 1;
    return depth > 0;
  });
  return length;
}

bool TakeMark(absl::string_view& text, absl::string_view mark) {
  text = absl::StripLeadingAsciiWhitespace(text);
  return absl::ConsumePrefix(&text, mark);
}

// A comment, or a fence of Markdown. No JSON begins like either, and both end with their line.
bool IsRemark(absl::string_view text) {
  return absl::StartsWith(text, "#") || absl::StartsWith(text, "//") ||
         absl::StartsWith(text, "```");
}

}  // namespace

std::optional<JsonShape> JsonShapeOf(absl::string_view text) {
  while (IsRemark(text = absl::StripLeadingAsciiWhitespace(text)))
    text.remove_prefix(std::min(text.size(), text.find_first_of("\r\n")));
  const bool listed = TakeMark(text, "[");
  if (listed && TakeMark(text, "[")) return JsonShape::kArrays;
  if (!TakeMark(text, "{")) return std::nullopt;
  const bool ends_line = absl::StartsWith(text, "\n") || absl::StartsWith(text, "\r");
  if (!TakeMark(text, "\"")) return std::nullopt;
  return listed ? JsonShape::kArrays : ends_line ? JsonShape::kObjects : JsonShape::kLines;
}

absl::StatusOr<bool> JsonItems::SkipToItem() {
  while (true) {
    const absl::string_view rest = text_.text();
    const size_t at = rest.find_first_not_of(shape_ == JsonShape::kLines ? " \t\r\n" : " \t\r\n,");
    if (at == rest.npos) {
      if (!text_.at_end()) {
        text_.Take(rest.size() - (absl::EndsWith(rest, "\r") ? 1 : 0));
        FAIRPICK_RETURN_IF_ERROR(text_.Extend());
        continue;
      }
      if (within_array_) return Invalid(text_.name(), ": the JSON array is cut short");
      return false;
    }
    const bool may_become_remark = rest.size() - at < 3 && absl::StrContains("/`", rest[at]);
    if (may_become_remark && !text_.at_end()) {
      FAIRPICK_RETURN_IF_ERROR(text_.Extend());
      continue;
    }
    if (IsRemark(rest.substr(at))) {
      text_.Take(at);
      FAIRPICK_RETURN_IF_ERROR(text_.TakeLine().status());
      continue;
    }
    const bool is_bracket = shape_ == JsonShape::kArrays && rest[at] == (within_array_ ? ']' : '[');
    text_.Take(at + (is_bracket ? 1 : 0));
    if (!is_bracket) return true;
    within_array_ = !within_array_;
  }
}

absl::StatusOr<std::optional<absl::string_view>> JsonItems::Next() {
  FAIRPICK_ASSIGN_OR_RETURN(const bool found, SkipToItem());
  if (!found) return std::nullopt;
  line_ = text_.line();
  if (shape_ == JsonShape::kLines) return text_.TakeLine();
  if (text_.text()[0] != '{' && text_.text()[0] != '[')
    return Invalid(text_.name(), ":", line_, ": ", Quote(text_.text().substr(0, 20)),
                   " begins no JSON object or vector");
  size_t length = 0;
  while ((length = NestedLength(text_.text())) == 0) {
    if (text_.at_end()) return Invalid(text_.name(), ":", line_, ": the JSON is cut short");
    FAIRPICK_RETURN_IF_ERROR(text_.Extend());
  }
  const absl::string_view item = text_.text().substr(0, length);
  text_.Take(length);
  return item;
}

void SpellAsJson(std::string& item) {
  if (!absl::StrContains(item, "NaN") && !absl::StrContains(item, "Infinity")) return;
  std::string spelled;
  size_t copied = 0;
  ForEachOutsideStrings(item, [&](size_t i) {
    for (const auto& [word, json] :
         {std::pair<absl::string_view, absl::string_view>("NaN", "null"), {"Infinity", "1e999"}}) {
      if (!absl::StartsWith(absl::string_view(item).substr(i), word)) continue;
      absl::StrAppend(&spelled, absl::string_view(item).substr(copied, i - copied), json);
      copied = i + word.size();
    }
    return true;
  });
  item.replace(0, copied, spelled);
}

}  // namespace fairpick::cli
