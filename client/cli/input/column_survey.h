#ifndef FAIRPICK_CLIENT_CLI_INPUT_COLUMN_SURVEY_H_
#define FAIRPICK_CLIENT_CLI_INPUT_COLUMN_SURVEY_H_

#include <optional>
#include <set>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "client/cli/input/column_type.h"
#include "client/cli/input/row_source.h"

namespace fairpick::cli {

// Looks at the cells of a column whose type is not declared, in constant memory.
class ColumnSurvey {
 public:
  void Add(const Cell& cell, const Layout& layout);

  // Numbers, texts, or lists in brackets or with bars. Nothing if no cell has a value.
  std::optional<ColumnType> PlainType() const;
  // If another type is likely: a warning with the flag for it.
  std::optional<std::string> Doubt(const std::string& name) const;

 private:
  struct Hint {
    std::string cell;
    std::string type;  // As the flag takes it.
  };

  void AddWords(absl::string_view text);
  std::optional<Hint> OtherType() const;

  size_t numbers_ = 0;
  size_t words_ = 0;
  bool has_lists_ = false;
  bool has_codes_ = false;
  bool has_only_dates_ = true;   // Among the words.
  std::set<std::string> units_;  // The first two.
  // The first cell of each kind.
  std::optional<std::string> barred_json_;
  std::optional<std::string> with_comma_;  // A number.
  std::optional<std::string> with_unit_;
  std::optional<std::string> odd_date_;  // One that the server would not know for a time.
  std::optional<Hint> separated_;
  absl::flat_hash_set<std::string> texts_;  // The first few thousand.
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_COLUMN_SURVEY_H_
