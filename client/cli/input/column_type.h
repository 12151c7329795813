#ifndef FAIRPICK_CLIENT_CLI_INPUT_COLUMN_TYPE_H_
#define FAIRPICK_CLIENT_CLI_INPUT_COLUMN_TYPE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace fairpick::cli {

// What an attribute's cells hold. docs/files.md has the spellings.
struct ColumnType {
  enum class Item { kText, kNumber, kBoolean, kTime };

  // Of `number`, or of a list such as `text[,]`.
  static std::optional<ColumnType> Parse(absl::string_view text);

  Item item = Item::kText;
  // Makes it a list. Lists in brackets are read under any separator.
  std::optional<std::string> separator;
};

inline constexpr char kPlainSeparator[] = "|";

bool IsBracketed(absl::string_view cell);
inline bool IsPlainList(absl::string_view cell) {
  return IsBracketed(cell) || cell.find(kPlainSeparator) != cell.npos;
}
// Nothing if its brackets or quotes are amiss.
std::optional<std::vector<std::string>> SplitList(absl::string_view cell,
                                                  const std::string& separator);

// Digits that a number would not give back, as in a postal code or a long id.
bool IsCode(absl::string_view text);

// A number's own text, and what stands before or after it, such as `$` or `kg`.
struct Quantity {
  explicit Quantity(absl::string_view text);
  bool has_usual_unit() const;  // None, a currency or a percent sign.

  absl::string_view number;
  std::string unit;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_COLUMN_TYPE_H_
