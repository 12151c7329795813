#include "core/hold/attribute_index.h"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "core/base/assert.h"
#include "core/hold/element_list.h"

namespace fairpick {

ValueKey KeyOfNumber(double number) {
  const auto bits = std::bit_cast<uint64_t>(number == 0 ? 0.0 : number);
  return bits >> 63 != 0 ? ~bits : bits | uint64_t{1} << 63;
}

KeyedValue KeyedValue::Of(absl::string_view text, bool in_list) {
  if (!text.empty() && (absl::ascii_isdigit(text[0]) || text[0] == '-')) {
    if (const std::optional<double> number = NumberIn(text)) return {KeyOfNumber(*number), in_list};
    if (const std::optional<double> time = TimeIn(text)) return {KeyOfNumber(*time), true};
  }
  if (text == "True" || text == "TRUE") text = "true";
  if (text == "False" || text == "FALSE") text = "false";
  return {KeyOf(text), false};
}

AttributeIndex::AttributeIndex(absl::Span<const absl::string_view> rows) {
  FAIRPICK_ASSERT(rows.size() <= kMostRows);
  using Entry = std::pair<ValueKey, uint16_t>;
  std::map<std::pair<absl::string_view, bool>, std::vector<Entry>> columns;
  for (size_t row = 0; row < rows.size(); ++row) {
    for (absl::string_view packed = rows[row]; !packed.empty();) {
      const Attribute attribute = Attribute::Take(packed);
      ForEachKeyedValue(attribute, [&](KeyedValue value) {
        columns[{attribute.name, value.is_number}].emplace_back(value.key, row);
      });
    }
  }
  for (auto& [kind, entries] : columns) {
    std::ranges::sort(entries, {}, &Entry::first);
    const auto begin = static_cast<uint32_t>(keys_.size());
    for (const auto& [key, row] : entries) {
      if (keys_.size() == begin || keys_.back() != key) {
        keys_.push_back(key);
        starts_.push_back(static_cast<uint32_t>(rows_.size()));
      }
      rows_.push_back(row);
    }
    columns_.push_back({kind.first, kind.second, begin, static_cast<uint32_t>(keys_.size())});
  }
  starts_.push_back(static_cast<uint32_t>(rows_.size()));
  keys_.shrink_to_fit();
  starts_.shrink_to_fit();
  rows_.shrink_to_fit();
}

absl::Span<const ValueKey> AttributeIndex::KeysOf(absl::string_view name, bool of_numbers) const {
  const auto kind_of = [](const Column& column) {
    return std::pair(column.name, column.of_numbers);
  };
  const std::pair kind(name, of_numbers);
  const auto column = std::ranges::lower_bound(columns_, kind, {}, kind_of);
  if (column == columns_.end() || kind_of(*column) != kind) return {};
  return {&keys_[column->begin], column->end - column->begin};
}

AttributeIndex::Rows AttributeIndex::RowsOf(const ValueKey* begin, const ValueKey* end) const {
  if (begin == end) return {};
  const uint32_t first = starts_[begin - keys_.data()];
  return {&rows_[first], starts_[end - keys_.data()] - first};
}

void AttributeIndex::ForEachOf(absl::string_view name, absl::Span<const ValueKey> keys,
                               absl::FunctionRef<void(ValueKey, Rows)> visit) const {
  for (const bool of_numbers : {false, true}) {
    const absl::Span<const ValueKey> own = KeysOf(name, of_numbers);
    const bool few = keys.size() * 8 < own.size();
    const ValueKey* next = own.begin();
    for (const ValueKey key : keys) {
      if (few) next = std::lower_bound(next, own.end(), key);
      while (next != own.end() && *next < key) ++next;
      if (next == own.end()) break;
      if (*next == key) visit(key, RowsOf(next, next + 1));
    }
  }
}

AttributeIndex::Rows AttributeIndex::Between(absl::string_view name, ValueKey low,
                                             ValueKey high) const {
  const absl::Span<const ValueKey> keys = KeysOf(name, /*of_numbers=*/true);
  return RowsOf(std::ranges::lower_bound(keys, low), std::ranges::upper_bound(keys, high));
}

AttributeIndex::Rows AttributeIndex::WithText(absl::string_view name) const {
  const absl::Span<const ValueKey> keys = KeysOf(name, /*of_numbers=*/false);
  return RowsOf(keys.begin(), keys.end());
}

size_t AttributeIndex::EstimateBytes() const {
  return columns_.capacity() * sizeof(Column) +
         keys_.size() * (sizeof(ValueKey) + sizeof(uint32_t)) + rows_.size() * sizeof(uint16_t);
}

}  // namespace fairpick
