#ifndef FAIRPICK_CLIENT_CLI_INPUT_ROW_DECODER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_ROW_DECODER_H_

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/attribute_reader.h"
#include "client/cli/input/column_plan.h"
#include "client/cli/input/column_survey.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/row_source.h"
#include "client/cli/input/time_reader.h"
#include "core/model/element.h"

namespace fairpick::cli {

// One row of the input, and the element it stands for.
struct Record {
  int64_t number = 0;  // Among the rows of data, from 1.
  Row row;
  absl::Status flaw;  // Why it is no element, with its place. The fields below are then unset.

  std::string id;
  std::string group;
  std::string group_as_written;
  std::vector<double> values;
  std::optional<double> score;
  std::optional<Micros> time;
  std::string payload;
  AttributeMap attributes;
};

using Surveys = std::map<size_t, ColumnSurvey>;  // By column.

// Reads the cells of a table's rows as the parts of elements.
class RowDecoder {
 public:
  // `sample` is the table's first rows, which stand in for any survey that is missing. Features are
  // planned only `with_features`.
  static absl::StatusOr<RowDecoder> Make(Layout layout, const std::deque<Row>& sample,
                                         Surveys surveys, const InputOptions& options,
                                         bool with_features);

  const Layout& layout() const { return layout_; }
  const ColumnPlan& plan() const { return plan_; }

  const std::vector<AttributeReader>& attributes() const { return attributes_; }
  // Adds a row's cells to the surveys of the attributes whose types are not declared.
  void Survey(const Row& row, Surveys& surveys) const;

  // Fills in the record from its row. An error names the column. FAILED_PRECONDITION means that
  // the plan is at fault, not the row.
  absl::Status Decode(Record& record);

 private:
  RowDecoder(Layout layout, ColumnPlan plan, const InputOptions& options);

  absl::Status DecodeFeatures(const Row& row, std::vector<double>& values);
  absl::StatusOr<double> Number(const Row& row, size_t column, absl::string_view hint);
  absl::Status WatchOtherColumns(const Row& row);
  absl::Status CheckText(const Row& row, size_t column) const;
  absl::Status CellError(const Row& row, size_t column, absl::string_view problem) const;

  Layout layout_;
  ColumnPlan plan_;
  std::vector<AttributeReader> attributes_;
  NumberReader numbers_;
  TimeReader times_;
  Warn warn_;
  int64_t sample_rows_ = 0;
  int64_t rows_ = 0;
  std::vector<int64_t> numbers_among_words_;  // By worded column. Negative once warned of.
};

// Fails, as the end of a sentence, unless a coordinate is within the API's range.
absl::Status CheckCoordinate(double value);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_ROW_DECODER_H_
