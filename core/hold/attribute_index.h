#ifndef FAIRPICK_CORE_HOLD_ATTRIBUTE_INDEX_H_
#define FAIRPICK_CORE_HOLD_ATTRIBUTE_INDEX_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/types/span.h"
#include "core/model/attributes.h"

namespace fairpick {

// Stands for a value, however it is spelled. Those of numbers rise with the numbers, and a text
// that is how a number or a time is written has that number's. Those of other texts are as a
// GroupKey is.
using ValueKey = uint64_t;
ValueKey KeyOfNumber(double number);

struct KeyedValue {
  static KeyedValue Of(absl::string_view text, bool in_list);

  ValueKey key;
  bool is_number;  // Whether bounds apply. Digits alone are text unless they are in a list.
};
inline ValueKey KeyOfValue(absl::string_view text) { return KeyedValue::Of(text, false).key; }

template <class Visit>
void ForEachKeyedValue(const Attribute& attribute, Visit visit) {
  if (attribute.is_number()) visit(KeyedValue{KeyOfNumber(attribute.number()), true});
  attribute.ForEachText([&](absl::string_view text) {
    visit(KeyedValue::Of(text, attribute.kind == Attribute::Kind::kList));
  });
}

// From the attributes of some rows to the rows that have each value. It goes when they go, so no
// dictionary outlives its elements. Immutable, and so thread-safe.
class AttributeIndex {
 public:
  using Rows = absl::Span<const uint16_t>;
  static constexpr size_t kMostRows = 1 << 16;

  // By row: its packed attributes, which must outlive the index.
  explicit AttributeIndex(absl::Span<const absl::string_view> rows);

  // Calls visit(key, rows) for those of the rising `keys` that the attribute has.
  void ForEachOf(absl::string_view name, absl::Span<const ValueKey> keys,
                 absl::FunctionRef<void(ValueKey, Rows)> visit) const;
  // The rows that have it as a number from `low` to `high`.
  Rows Between(absl::string_view name, ValueKey low, ValueKey high) const;
  Rows WithText(absl::string_view name) const;

  size_t EstimateBytes() const;

 private:
  // An attribute's numbers, or its texts.
  struct Column {
    absl::string_view name;
    bool of_numbers;
    uint32_t begin;  // In keys_.
    uint32_t end;
  };

  absl::Span<const ValueKey> KeysOf(absl::string_view name, bool of_numbers) const;
  Rows RowsOf(const ValueKey* begin, const ValueKey* end) const;

  std::vector<Column> columns_;   // By name and kind.
  std::vector<ValueKey> keys_;    // Rising within a column.
  std::vector<uint32_t> starts_;  // In rows_, by key, and one more for the end.
  std::vector<uint16_t> rows_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_ATTRIBUTE_INDEX_H_
