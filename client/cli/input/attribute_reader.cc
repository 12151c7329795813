#include "client/cli/input/attribute_reader.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "simdjson.h"

namespace fairpick::cli {
namespace {

using Texts = std::vector<std::string>;

// Digits that a number would not give back, as in a postal code or a long id.
bool IsCode(absl::string_view text) {
  constexpr size_t kExactDigits = 15;
  return text.size() > 1 && std::ranges::all_of(text, absl::ascii_isdigit) &&
         (text[0] == '0' || text.size() > kExactDigits);
}

bool IsBracketed(absl::string_view text) {
  return absl::StartsWith(text, "[") && absl::EndsWith(text, "]");
}
bool IsList(absl::string_view text) { return IsBracketed(text) || absl::StrContains(text, '|'); }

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

// A list as JSON, Python or NumPy writes it.
std::optional<Texts> ParseBracketed(absl::string_view text) {
  const bool of_numbers = text.find_first_not_of("[]0123456789+-.e \n") == absl::string_view::npos;
  Texts texts;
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
      if (bare != "null" && bare != "None") texts.emplace_back(bare);
      rest.remove_prefix(item.size());
    }
    absl::ConsumePrefix(&rest, ",");
  }
  return texts;
}

void GiveCounts(v1::AttributeColumn& column) {
  if (column.counts().empty()) column.mutable_counts()->Resize(column.texts_size(), 1);
}

}  // namespace

AttributeReader::AttributeReader(std::string name, size_t column, bool verbatim,
                                 const std::deque<Row>& sample)
    : name_(std::move(name)), column_(column), kind_(Holds::kVerbatim) {
  if (verbatim) return;
  Tally tally;
  bool lists = false;
  bool codes = false;
  for (const Row& row : sample) {
    if (!row.problem.empty()) continue;
    tally.Add(row.at(column));
    lists |= IsList(row.at(column));
    codes |= IsCode(row.at(column));
  }
  kind_ = lists ? Holds::kLists : tally.numeric() && !codes ? Holds::kNumbers : Holds::kTexts;
}

absl::Status AttributeReader::Read(const Row& row, NumberReader& numbers,
                                   AttributeMap& attributes) const {
  constexpr char kHint[] = "; --text-attribute takes a column's cells as they are";
  const absl::string_view cell = row.at(column_);
  auto& value = attributes[name_];
  if (kind_ == Holds::kNumbers) {
    if (IsCode(cell)) return Invalid("would lose digits as a number", kHint);
    const absl::StatusOr<double> number = KindOf(cell) == Kind::kMissing
                                              ? std::numeric_limits<double>::quiet_NaN()
                                              : numbers.Read(cell);
    if (!number.ok())
      return Invalid(number.status().message(), absl::IsNotFound(number.status()) ? kHint : "");
    value = *number;
  } else if (kind_ == Holds::kVerbatim || (kind_ == Holds::kTexts && !IsList(cell))) {
    value = std::string(cell);
  } else if (IsBracketed(cell)) {
    std::optional<Texts> texts = ParseBracketed(cell);
    if (!texts) return Invalid(R"(is not a list like ["a", "b"])", kHint);
    value = *std::move(texts);
  } else {
    Texts& texts = value.emplace<Texts>();
    for (const absl::string_view item : absl::StrSplit(cell, '|'))
      texts.emplace_back(absl::StripAsciiWhitespace(item));
  }
  return absl::OkStatus();
}

void AppendAttributes(const AttributeMap& row, v1::Columns& columns) {
  for (const auto& [name, value] : row) {
    v1::AttributeColumn& column = (*columns.mutable_attributes())[name];
    if (const auto* number = std::get_if<double>(&value)) {
      column.add_numbers(*number);
    } else if (const auto* text = std::get_if<std::string>(&value)) {
      if (!column.counts().empty()) column.add_counts(1);
      column.add_texts(*text);
    } else {
      const auto& texts = std::get<Texts>(value);
      GiveCounts(column);
      column.add_counts(static_cast<int>(texts.size()));
      column.mutable_texts()->Add(texts.begin(), texts.end());
    }
  }
}

void AppendColumns(v1::Columns more, v1::Columns& columns) {
  for (auto& [name, added] : *more.mutable_attributes()) {
    v1::AttributeColumn& column = (*columns.mutable_attributes())[name];
    if (!column.counts().empty() || !added.counts().empty()) {
      GiveCounts(column);
      GiveCounts(added);
    }
    column.MergeFrom(added);
  }
  more.clear_attributes();  // Merging would replace them.
  columns.MergeFrom(more);
}

}  // namespace fairpick::cli
