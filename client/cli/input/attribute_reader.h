#ifndef FAIRPICK_CLIENT_CLI_INPUT_ATTRIBUTE_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_ATTRIBUTE_READER_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/column_type.h"
#include "client/cli/input/labels.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/row_source.h"
#include "client/cli/input/time_reader.h"
#include "core/model/attributes.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

// Reads one column as an attribute.
class AttributeReader {
 public:
  // A type that is not declared may be from a pipe's first rows only. So a later cell that is
  // plainly a list is read as one, and without a type each cell is read as it looks.
  AttributeReader(std::string name, size_t column, std::optional<ColumnType> type, bool is_declared,
                  const InputOptions& options);

  const std::string& name() const { return name_; }
  size_t column() const { return column_; }
  bool is_declared() const { return is_declared_; }
  bool has_numbers() const {
    return type_ && type_->item == ColumnType::Item::kNumber && !type_->separator;
  }

  void LearnTimes(const std::vector<absl::string_view>& cells);
  // Sets its entry, also where the cell has no value. An error's message goes on from the quoted
  // cell.
  absl::Status Read(const Row& row, NumberReader& numbers, AttributeMap& attributes);

 private:
  // For any item but a text. NaN is no value.
  absl::StatusOr<double> NumberOf(absl::string_view text, ColumnType::Item item,
                                  NumberReader& numbers);
  absl::StatusOr<std::string> TextOf(absl::string_view text, ColumnType::Item item,
                                     NumberReader& numbers);
  std::string TypeHint() const;

  std::string name_;
  size_t column_;
  std::optional<ColumnType> type_;
  bool is_declared_;
  TimeReader times_;
  std::string unit_;  // The first that a number had.
  Labels values_;
};

// Each adds to the attributes of columns, whose rows all have the same names. The first comes
// before the row's id is added.
void AppendAttributes(const AttributeMap& row, v1::Columns& columns);
void AppendColumns(v1::Columns more, v1::Columns& columns);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_ATTRIBUTE_READER_H_
