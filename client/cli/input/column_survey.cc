#include "client/cli/input/column_survey.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/time_reader.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "core/model/limits.h"

namespace fairpick::cli {

void ColumnSurvey::Add(const Cell& cell, const Layout& layout) {
  const absl::string_view text = cell.value();
  if (IsPlainList(text)) {
    has_lists_ = true;
    if (layout.keyed && !barred_json_ && !IsBracketed(text)) barred_json_ = std::string(text);
    return;
  }
  if (IsMissing(text)) return;
  const Quantity quantity(text);
  const bool has_digits = std::ranges::any_of(quantity.number, absl::ascii_isdigit);
  const bool by_point = (has_digits || absl::StrContains(absl::AsciiStrToLower(text), "inf")) &&
                        ParseNumber(quantity.number, '.');
  if (!quantity.has_usual_unit() ||
      !(by_point || (has_digits && ParseNumber(quantity.number, ','))))
    return AddWords(text);
  ++numbers_;
  has_codes_ |= IsCode(text);
  if (!by_point && layout.likely_decimal != ',' && quantity.unit.empty() && !with_comma_)
    with_comma_ = std::string(text);
  if (!quantity.unit.empty() && units_.size() < 2 && units_.insert(quantity.unit).second)
    with_unit_ = std::string(text);
}

void ColumnSurvey::AddWords(absl::string_view text) {
  constexpr size_t kMostTexts = 4'000;
  ++words_;
  if (has_only_dates_ && !TimeIn(text)) {
    has_only_dates_ =
        TimeReader("dmy", "").Read(text).ok() || TimeReader("mdy", "").Read(text).ok();
    if (has_only_dates_ && !odd_date_) odd_date_ = std::string(text);
  }
  if (const size_t at = text.find_first_of(",;\n"); at != text.npos && !separated_)
    separated_ = {std::string(text),
                  absl::StrCat("text[", text[at] == '\n' ? "\\n" : text.substr(at, 1), "]")};
  if (texts_.size() < kMostTexts && text.size() <= limits::kValueBytes) texts_.emplace(text);
}

std::optional<ColumnType> ColumnSurvey::PlainType() const {
  if (has_lists_) return ColumnType{.separator = kPlainSeparator};
  if (numbers_ + words_ == 0) return std::nullopt;
  // It goes by majority, so that a bad cell is reported and does not turn its column into text.
  const bool is_numeric = numbers_ >= words_ && !has_codes_ && units_.size() < 2;
  return ColumnType{is_numeric ? ColumnType::Item::kNumber : ColumnType::Item::kText};
}

std::optional<ColumnSurvey::Hint> ColumnSurvey::OtherType() const {
  if (has_lists_) return std::nullopt;
  if (with_comma_) return Hint{*with_comma_, "number[,]"};
  if (odd_date_ && has_only_dates_) return Hint{*odd_date_, "time"};
  if (separated_) return separated_;
  // Spaces are common in names, so a word must also stand alone in another cell.
  std::optional<std::string> spaced;
  for (const std::string& text : texts_) {
    for (const absl::string_view word : absl::StrSplit(text, ' ')) {
      if (word != text && texts_.contains(word)) spaced = std::min(text, spaced.value_or(text));
    }
  }
  return spaced ? std::optional(Hint{*spaced, "text[ ]"}) : std::nullopt;
}

std::optional<std::string> ColumnSurvey::Doubt(const std::string& name) const {
  const std::string column = absl::StrCat("column ", Quote(name), " has ");
  if (barred_json_)
    return absl::StrCat(
        column, Quote(*barred_json_),
        ", which is read as a list; --text-attribute takes it as one text, and --type '", name,
        "=text[|]' confirms the list");
  if (units_.size() > 1)
    return absl::StrCat(column, "several units, as in ", Quote(*with_unit_),
                        ", so it is read as text; --type '", name, "=text' confirms that");
  const std::optional<Hint> hint = OtherType();
  if (!hint) return std::nullopt;
  const char* const plain = PlainType()->item == ColumnType::Item::kNumber ? "number" : "text";
  return absl::StrCat(column, Quote(hint->cell), ", which is read as one ", plain, "; say --type '",
                      name, "=", hint->type, "' if it is a ",
                      hint->type == "time" ? "time" : "list", ", or --type '", name, "=", plain,
                      "'");
}

}  // namespace fairpick::cli
