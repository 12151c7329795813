#include "client/cli/input/numbers.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

std::optional<double> Plain(absl::string_view text) {
  double number = 0;
  if (!absl::SimpleAtod(text, &number) || absl::StrContains(text, 'x')) return std::nullopt;
  return number;
}

// Takes the marks out of 1,234,567. Fails unless the groups have their sizes.
bool Ungroup(std::string& number, char mark) {
  const size_t begin = number.find_first_not_of("+-");
  if (begin == std::string::npos || !absl::StrContains(number, mark)) return true;
  size_t at = number.find_first_not_of("0123456789", begin);
  if (at == begin || at > begin + 3 || number[begin] == '0') return false;
  while (at < number.size() && number[at] == mark) {
    number.erase(at, 1);
    if (std::min(number.find_first_not_of("0123456789", at), number.size()) != at + 3) return false;
    at += 3;
  }
  return !absl::StrContains(number, mark);
}

constexpr char kItemSeparators[] = ", ;|\t\r\n";

// What is between the brackets, or all of a list of decimals that has none.
std::optional<absl::string_view> Inside(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  if (text.size() < 2) return std::nullopt;
  for (const char* pair : {"[]", "()", "{}"}) {
    if (text.front() == pair[0] && text.back() == pair[1]) return text.substr(1, text.size() - 2);
  }
  // A date or a telephone number is no such list, since some part of it has no fraction.
  int items = 0;
  for (const absl::string_view item :
       absl::StrSplit(text, absl::ByAnyChar(kItemSeparators), absl::SkipEmpty())) {
    if (!absl::StrContains(item, '.') || !absl::ascii_isdigit(item.back()) || !Plain(item))
      return std::nullopt;
    ++items;
  }
  return items >= 2 ? std::optional(text) : std::nullopt;
}

// Likewise, within the call or the type that is printed around a list, and within further brackets.
std::optional<absl::string_view> Unwrapped(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  std::optional<absl::string_view> list = Inside(text);
  for (const char* pair : {"[]", "{}", "()"}) {
    const size_t open = text.find(pair[0]);
    const size_t close = text.rfind(pair[1]);
    // Prose has a space before a bracket, and ends otherwise.
    if (list || open == text.npos || close == text.npos || open == 0 || close < open ||
        text[open - 1] == ' ' || !absl::StrContains(")]}>", text.back()))
      continue;
    list = text.substr(open + 1, close - open - 1);
  }
  for (int depth = 0; list && depth < 4; ++depth) {
    const std::optional<absl::string_view> inner = Inside(*list);
    if (!inner || inner->size() + 2 > list->size()) break;
    list = inner;
  }
  return list;
}

// NumPy 2 prints a list's items as np.float32(0.1), and C as 0.1f.
std::optional<double> ListItem(absl::string_view item) {
  item = absl::StripAsciiWhitespace(item);
  if (const std::optional<double> number = Plain(item)) return number;
  if (absl::ConsumeSuffix(&item, ")")) item.remove_prefix(item.find('(') + 1);
  if (item.size() > 2 && item.front() == item.back() && absl::StrContains("\"'", item.front()))
    item = item.substr(1, item.size() - 2);
  return Plain(absl::StripSuffix(item, "f"));
}

absl::string_view FirstItem(absl::string_view list) {
  list = absl::StripLeadingAsciiWhitespace(list);
  return list.substr(0, list.find_first_of(kItemSeparators));
}

}  // namespace

bool IsMissing(absl::string_view text) {
  for (const char* word :
       {"", "-", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n", "<na>"}) {
    if (absl::EqualsIgnoreCase(text, word)) return true;
  }
  return false;
}

std::optional<double> ParseNumber(absl::string_view text, char decimal) {
  if (decimal == '.' || !absl::StrContains(text, '.')) {
    if (const std::optional<double> number = Plain(text)) return number;
  }
  constexpr size_t kLongest = 100;
  if (text.size() > kLongest) return std::nullopt;
  std::string number = absl::StrReplaceAll(
      text, {{"\u2212", "-"}, {"\u00A0", " "}, {"\u202F", " "}, {"'", " "}, {"\u2019", " "}});
  absl::StripAsciiWhitespace(&number);
  if (!Ungroup(number, decimal == '.' ? ',' : '.') || !Ungroup(number, ' ')) return std::nullopt;
  std::replace(number.begin(), number.end(), ',', '.');
  return Plain(number);
}

absl::Status ParseVector(absl::string_view text, std::vector<double>& values) {
  std::optional<absl::string_view> list = Unwrapped(text);
  if (!list && absl::StrContains(text, ';')) list = text;
  if (!list) return Invalid("is not a vector like [0.1, 0.2]");
  const bool commas = absl::StrContains(*list, ',');
  const size_t before = values.size();
  for (const absl::string_view item :
       absl::StrSplit(*list, absl::ByAnyChar(commas ? "," : kItemSeparators))) {
    if (!commas && item.empty()) continue;
    const std::optional<double> number = ListItem(item);
    if (!number) {
      return Invalid("has ", Quote(absl::StripAsciiWhitespace(item)), " as value ",
                     values.size() - before + 1, ", which is not a number");
    }
    values.push_back(*number);
  }
  return absl::OkStatus();
}

bool IsPlainVector(absl::string_view text) {
  const std::optional<absl::string_view> list = Inside(text);
  return list && (Plain(FirstItem(*list)) || absl::StartsWith(FirstItem(*list), "np."));
}

bool ResemblesVector(absl::string_view text) {
  size_t decimals = 0;
  size_t their_bytes = 0;
  for (size_t at = 0; (at = text.find_first_of("0123456789", at)) != text.npos;) {
    const absl::string_view token = text.substr(at, text.find_first_not_of("0123456789.", at) - at);
    at += token.size();
    if (std::ranges::count(token, '.') != 1 || token.back() == '.') continue;
    ++decimals;
    their_bytes += token.size();
  }
  return decimals >= 3 && 3 * their_bytes >= text.size();
}

Kind KindOf(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  if (IsMissing(text)) return Kind::kMissing;
  if (const std::optional<absl::string_view> list = Unwrapped(text)) {
    const absl::string_view first = FirstItem(*list);
    if (first.empty()) return Inside(text) ? Kind::kMissing : Kind::kWords;
    // A title with its year, or a list of ids, has no fraction.
    const bool likely =
        IsPlainVector(text) ||
        (absl::StrContains(*list, '.') && first.size() < absl::StripAsciiWhitespace(*list).size());
    return likely && ListItem(first) ? Kind::kVector : Kind::kWords;
  }
  for (const char* sign : {"$", "€", "£", "%"}) {
    text = absl::StripSuffix(absl::StripPrefix(text, sign), sign);
  }
  return ParseNumber(text, '.') || ParseNumber(text, ',') ? Kind::kNumber : Kind::kWords;
}

void Tally::Add(absl::string_view text) {
  const Kind kind = KindOf(text);
  numbers += kind == Kind::kNumber ? 1 : 0;
  vectors += kind == Kind::kVector ? 1 : 0;
  words += kind == Kind::kWords ? 1 : 0;
}

NumberReader::NumberReader(const std::string& chosen, char likely) : likely_(likely) {
  if (!chosen.empty()) decimal_ = chosen == "comma" ? ',' : '.';
}

void NumberReader::Learn(const std::vector<absl::string_view>& sample) {
  if (decimal_) return;
  int64_t lead_of_points = 0;
  for (const absl::string_view text : sample) {
    lead_of_points += (ParseNumber(text, '.') ? 1 : 0) - (ParseNumber(text, ',') ? 1 : 0);
  }
  if (lead_of_points != 0) decimal_ = lead_of_points > 0 ? '.' : ',';
}

absl::StatusOr<double> NumberReader::Read(absl::string_view text) {
  if (decimal_ || text.find_first_of(".,") == text.npos) {
    const char decimal = decimal_.value_or('.');
    if (const std::optional<double> number = ParseNumber(text, decimal)) return *number;
    if (ParseNumber(text, decimal == '.' ? ',' : '.')) {
      return Invalid("is not a number with a decimal ", decimal == '.' ? "point" : "comma",
                     "; --decimal names the mark");
    }
  }
  const std::optional<double> by_point = ParseNumber(text, '.');
  const std::optional<double> by_comma = ParseNumber(text, ',');
  if (!by_point && !by_comma) return absl::NotFoundError("is not a number");
  if (!by_point || !by_comma) {
    decimal_ = by_point ? '.' : ',';
    return by_point ? *by_point : *by_comma;
  }
  if (absl::StrContains(text, likely_)) return likely_ == '.' ? *by_point : *by_comma;
  return Invalid("may be ", *by_point, " or ", *by_comma,
                 "; say --decimal point or --decimal comma");
}

}  // namespace fairpick::cli
