#include "client/cli/input/column_type.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/model/attributes.h"
#include "simdjson.h"

namespace fairpick::cli {

namespace {

// What programs write for no value. People's words for it, such as NA, may be values.
bool IsNull(absl::string_view text) {
  return text == "null" || text == "NULL" || text == "\\N" || text == "nan" || text == "NaN" ||
         text == "<NA>";
}

// What is between quotes, with the escapes of JSON or of Python.
std::optional<std::string> TakeQuoted(absl::string_view& rest) {
  std::string json = "\"";
  size_t at = 1;
  for (; at < rest.size() && rest[at] != rest[0]; ++at) {
    const bool escaped = rest[at] == '\\' && at + 1 < rest.size();
    const char next = rest[at += escaped ? 1 : 0];
    if (escaped ? next != '\'' : next == '"') json += '\\';
    json += escaped && next == 'x' ? "u00" : std::string(1, next);
  }
  if (at == rest.size()) return std::nullopt;
  rest.remove_prefix(at + 1);
  if (!absl::StrContains(json, '\\')) return json.substr(1);
  simdjson::dom::parser parser;
  std::string_view text;
  if (parser.parse(json + '"').get(text) != simdjson::SUCCESS) return std::nullopt;
  return std::string(text);
}

// A list as JSON, Python, NumPy or Postgres writes it.
std::optional<std::vector<std::string>> ParseBracketed(absl::string_view text) {
  const bool of_numbers = text.find_first_not_of("[]0123456789+-.e \n") == absl::string_view::npos;
  std::vector<std::string> texts;
  for (absl::string_view rest = text.substr(1, text.size() - 2);
       !(rest = absl::StripLeadingAsciiWhitespace(rest)).empty();) {
    if (rest[0] == '"' || rest[0] == '\'') {
      std::optional<std::string> item = TakeQuoted(rest);
      if (!item) return std::nullopt;
      texts.push_back(*std::move(item));
      rest = absl::StripLeadingAsciiWhitespace(rest);
    } else {
      const absl::string_view item = rest.substr(0, rest.find_first_of(of_numbers ? ", \n" : ","));
      if (item.find_first_of("[]{}") != absl::string_view::npos) return std::nullopt;
      const absl::string_view bare = absl::StripAsciiWhitespace(item);
      const std::optional<double> padded = PaddedNumberIn(bare);
      if (bare != "None" && !IsNull(bare))
        texts.push_back(padded ? NumberText(*padded) : std::string(bare));
      rest.remove_prefix(item.size());
    }
    absl::ConsumePrefix(&rest, ",");
  }
  return texts;
}

}  // namespace

std::optional<ColumnType> ColumnType::Parse(absl::string_view text) {
  ColumnType type;
  if (const size_t open = text.find('['); open != text.npos && absl::EndsWith(text, "]")) {
    const absl::string_view given = text.substr(open + 1, text.size() - open - 2);
    type.separator = given.empty()    ? kPlainSeparator
                     : given == "\\n" ? "\n"
                     : given == "\\t" ? "\t"
                                      : std::string(given);
    text = text.substr(0, open);
  }
  for (const auto& [name, item] : {std::pair("text", Item::kText),
                                   {"number", Item::kNumber},
                                   {"boolean", Item::kBoolean},
                                   {"time", Item::kTime}}) {
    type.item = item;
    if (text == name) return type;
  }
  return std::nullopt;
}

bool IsBracketed(absl::string_view cell) {
  return absl::StartsWith(cell, "[") && absl::EndsWith(cell, "]");
}

std::optional<std::vector<std::string>> SplitList(absl::string_view cell,
                                                  const std::string& separator) {
  const bool is_braced =
      separator == "," && absl::StartsWith(cell, "{") && absl::EndsWith(cell, "}");
  if (IsBracketed(cell) || is_braced) return ParseBracketed(cell);
  std::vector<std::string> items;
  if (IsNull(cell)) return items;
  for (const absl::string_view item : absl::StrSplit(cell, separator, absl::SkipWhitespace()))
    items.emplace_back(absl::StripAsciiWhitespace(item));
  return items;
}

bool IsCode(absl::string_view text) {
  constexpr size_t kExactDigits = 15;
  return text.size() > 1 && std::ranges::all_of(text, absl::ascii_isdigit) &&
         (text[0] == '0' || text.size() > kExactDigits);
}

Quantity::Quantity(absl::string_view text) : number(text) {
  const size_t last = text.find_last_of("0123456789");
  if (last == text.npos) return;
  const size_t first = std::min(text.find_first_of("0123456789+-.,"), text.find("\u2212"));
  const size_t end = last + (text.substr(last + 1) == "." ? 2 : 1);
  number = text.substr(first, end - first);
  unit = absl::StrCat(absl::StripAsciiWhitespace(text.substr(0, first)),
                      absl::StripAsciiWhitespace(absl::StripPrefix(text.substr(end), "\u00A0")));
}

bool Quantity::has_usual_unit() const {
  constexpr absl::string_view kUnits[] = {"",    "%",   "$",   "€",   "£",   "¥",   "₹",
                                          "USD", "EUR", "GBP", "JPY", "CNY", "INR", "CHF",
                                          "CAD", "AUD", "BRL", "SEK", "PLN"};
  return std::ranges::count(kUnits, unit) > 0;
}

}  // namespace fairpick::cli
