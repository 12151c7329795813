#ifndef FAIRPICK_CLIENT_CLI_INPUT_ATTRIBUTE_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_ATTRIBUTE_READER_H_

#include <deque>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/row_source.h"
#include "core/model/attributes.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

// Reads one column as an attribute. The first rows tell whether it has numbers. In a column of
// texts, a cell like `a|b` or `["a", "b"]` is a list.
class AttributeReader {
 public:
  // A `verbatim` column has one text in each cell, whatever that looks like.
  AttributeReader(std::string name, size_t column, bool verbatim, const std::deque<Row>& sample);

  const std::string& name() const { return name_; }
  size_t column() const { return column_; }
  bool has_numbers() const { return kind_ == Holds::kNumbers; }

  // Sets its entry, also where the cell has no value. An error's message goes on from the quoted
  // cell.
  absl::Status Read(const Row& row, NumberReader& numbers, AttributeMap& attributes) const;

 private:
  enum class Holds { kNumbers, kTexts, kLists, kVerbatim };

  std::string name_;
  size_t column_;
  Holds kind_;
};

// Each adds to the attributes of columns, whose rows all have the same ones.
void AppendAttributes(const AttributeMap& row, v1::Columns& columns);
void AppendColumns(v1::Columns more, v1::Columns& columns);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_ATTRIBUTE_READER_H_
