#include "client/cli/input/attribute_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {

namespace {

using Item = ColumnType::Item;
using Texts = std::vector<std::string>;

std::optional<bool> BooleanOf(absl::string_view text) {
  bool value = false;
  return absl::SimpleAtob(absl::StripSuffix(text, ".0"), &value) ? std::optional(value)
                                                                 : std::nullopt;
}

ColumnType TypeOfCell(absl::string_view cell, bool may_be_number) {
  if (IsPlainList(cell)) return {.separator = kPlainSeparator};
  return {may_be_number && ParseNumber(cell) && !IsCode(cell) ? Item::kNumber : Item::kText};
}

// Gives a column of so many rows what `other` has, without values.
void MakeRoomFor(const v1::AttributeColumn& other, int rows, v1::AttributeColumn& column) {
  if (!other.numbers().empty()) column.mutable_numbers()->Resize(rows, NAN);
  if (!column.counts().empty()) return;
  while (other.texts_size() + other.counts_size() > 0 && column.texts_size() < rows)
    column.add_texts("");
  if (!other.counts().empty()) column.mutable_counts()->Resize(rows, 1);
}

void Join(v1::AttributeColumn& column, int rows, v1::AttributeColumn& added, int added_rows) {
  MakeRoomFor(added, rows, column);
  MakeRoomFor(column, added_rows, added);
  column.MergeFrom(added);
}

}  // namespace

AttributeReader::AttributeReader(std::string name, size_t column, std::optional<ColumnType> type,
                                 bool is_declared, const InputOptions& options)
    : name_(std::move(name)),
      column_(column),
      type_(std::move(type)),
      is_declared_(is_declared),
      times_(options.date_order, options.time_unit),
      values_(options.warn, absl::StrCat("column ", Quote(name_), ": values")) {}

std::string AttributeReader::TypeHint() const {
  return is_declared_ ? ""
                      : "; --text-attribute takes a column's cells as they are, and --type gives "
                        "it another type";
}

void AttributeReader::LearnTimes(const std::vector<absl::string_view>& cells) {
  if (type_ && type_->item == Item::kTime && !type_->separator) times_.Learn(cells);
}

absl::StatusOr<double> AttributeReader::NumberOf(absl::string_view text, Item item,
                                                 NumberReader& numbers) {
  if (IsMissing(absl::StripAsciiWhitespace(text))) return NAN;
  if (item == Item::kTime) {
    FAIRPICK_ASSIGN_OR_RETURN(const absl::Time time, times_.Read(text));
    return static_cast<double>(absl::ToUnixMicros(time)) / 1e6;
  }
  if (!is_declared_ && IsCode(text)) return Invalid("would lose digits as a number", TypeHint());
  const Quantity quantity(text);
  absl::StatusOr<double> number =
      numbers.Read(is_declared_ || quantity.has_usual_unit() ? quantity.number : text);
  if (!number.ok())
    return Invalid(number.status().message(), absl::IsNotFound(number.status()) ? TypeHint() : "");
  if (unit_.empty()) unit_ = quantity.unit;
  if (!quantity.unit.empty() && quantity.unit != unit_)
    return Invalid("has another unit than ", Quote(unit_), " before it", TypeHint());
  return number;
}

absl::StatusOr<std::string> AttributeReader::TextOf(absl::string_view text, Item item,
                                                    NumberReader& numbers) {
  if (item == Item::kText) {
    std::string value(text);
    if (!value.empty() && !BooleanOf(text)) values_.NoteValue(value);
    return value;
  }
  if (item != Item::kBoolean) {
    FAIRPICK_ASSIGN_OR_RETURN(const double number, NumberOf(text, item, numbers));
    return std::isnan(number) ? "" : NumberText(number);
  }
  if (IsMissing(text)) return "";
  const std::optional<bool> value = BooleanOf(text);
  if (!value) return Invalid("is not true or false, yes or no, or 1 or 0");
  return *value ? "true" : "false";
}

absl::Status AttributeReader::Read(const Row& row, NumberReader& numbers,
                                   AttributeMap& attributes) {
  const absl::string_view cell = row.at(column_);
  const bool is_settled =
      is_declared_ || (type_ && (type_->item != Item::kText || type_->separator));
  const ColumnType type = is_settled ? *type_ : TypeOfCell(cell, /*may_be_number=*/!type_);
  auto& value = attributes[name_];
  if (type.separator) {
    std::optional<Texts> items = SplitList(cell, *type.separator);
    if (!items) return Invalid(R"(is not a list like ["a", "b"])", TypeHint());
    for (std::string& item : *items) {
      absl::StatusOr<std::string> text = TextOf(item, type.item, numbers);
      if (!text.ok()) return Invalid("has ", Quote(item), ", which ", text.status().message());
      item = *std::move(text);
    }
    value = *std::move(items);
  } else if (type.item == Item::kNumber || type.item == Item::kTime) {
    FAIRPICK_ASSIGN_OR_RETURN(value, NumberOf(cell, type.item, numbers));
  } else {
    FAIRPICK_ASSIGN_OR_RETURN(value, TextOf(cell, type.item, numbers));
  }
  return absl::OkStatus();
}

void AppendAttributes(const AttributeMap& row, v1::Columns& columns) {
  v1::AttributeColumn added;
  for (const auto& [name, value] : row) {
    added.Clear();
    if (const auto* number = std::get_if<double>(&value)) {
      added.add_numbers(*number);
    } else if (const auto* text = std::get_if<std::string>(&value)) {
      added.add_texts(*text);
    } else {
      const auto& texts = std::get<Texts>(value);
      added.add_counts(static_cast<int>(texts.size()));
      added.mutable_texts()->Add(texts.begin(), texts.end());
    }
    Join((*columns.mutable_attributes())[name], columns.ids_size(), added, 1);
  }
}

void AppendColumns(v1::Columns more, v1::Columns& columns) {
  for (auto& [name, added] : *more.mutable_attributes())
    Join((*columns.mutable_attributes())[name], columns.ids_size(), added, more.ids_size());
  more.clear_attributes();  // Merging would replace them.
  columns.MergeFrom(more);
}

}  // namespace fairpick::cli
