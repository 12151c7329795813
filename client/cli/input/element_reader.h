#ifndef FAIRPICK_CLIENT_CLI_INPUT_ELEMENT_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_ELEMENT_READER_H_

#include <cstdint>
#include <deque>
#include <fstream>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/column_plan.h"
#include "client/cli/input/csv_reader.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

struct InputOptions {
  std::string path;  // "-" is standard input.
  ColumnNames columns;
  bool standardize = false;
};

struct RowBatch {
  v1::Columns columns;
  std::vector<int64_t> lines;  // Of each row in the file.
};

// Reads a CSV file as batches of elements, in constant memory.
class ElementReader {
 public:
  // Standardizing reads the whole input once here, through a temporary file if it is a pipe.
  static absl::StatusOr<std::unique_ptr<ElementReader>> Open(const InputOptions& options);

  const std::string& name() const { return name_; }
  int dimension() const { return static_cast<int>(plan_.features.size()); }

  // Empty at the end. An error names the file, line and column.
  absl::StatusOr<RowBatch> Next();

 private:
  struct Scaling {
    double mean = 0;
    double deviation = 1;
  };

  absl::Status OpenFile(const InputOptions& options);
  absl::Status ReadHead(const ColumnNames& names);
  absl::Status MeasureScales();
  absl::StatusOr<bool> NextRow(Row& row);
  absl::Status Append(const Row& row, v1::Columns& columns) const;
  absl::StatusOr<double> Number(const Row& row, size_t column) const;
  absl::StatusOr<std::string> Text(const Row& row, const std::vector<size_t>& columns) const;
  absl::Status CellError(const Row& row, size_t column, absl::string_view problem) const;

  std::string name_;
  std::fstream file_;
  std::unique_ptr<CsvReader> csv_;
  std::vector<std::string> header_;
  std::deque<Row> read_ahead_;
  ColumnPlan plan_;
  std::vector<Scaling> scalings_;  // By feature.
  int64_t rows_ = 0;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_ELEMENT_READER_H_
