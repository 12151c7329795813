#ifndef FAIRPICK_CLIENT_CLI_INPUT_RECORD_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_RECORD_READER_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/input/array_reader.h"
#include "client/cli/input/input_file.h"
#include "client/cli/input/options.h"
#include "client/cli/input/row_decoder.h"
#include "client/cli/input/row_source.h"
#include "client/cli/input/totals.h"

namespace fairpick::cli {

// The records of a table, or of a file of vectors with perhaps a table beside it. The content of a
// file tells its format.
class RecordReader {
 public:
  // The options must outlive the reader.
  static absl::StatusOr<std::unique_ptr<RecordReader>> Open(const InputOptions& options);

  InputFile& file() const { return *file_; }
  size_t dimension() const { return array_ ? array_->dimension() : feature_plan()->dimension(); }
  const RowDecoder* decoder() const { return table_ ? &*table_->decoder : nullptr; }
  const ColumnPlan* feature_plan() const;  // Null for an array.

  // False at the end. Fails only if nothing more can be read, or on a stall: a bad row gives a
  // record with a flaw.
  absl::StatusOr<bool> Next(Record& record);

  // Needs `read_twice` or `standardize`.
  absl::Status Rewind();

  // FILE:LINE, for messages.
  std::string Place(int64_t line) const;

 private:
  // A file's rows, of which the first have been read to decide how to decode them.
  struct Table {
    absl::Status Start(InputFile& file, const InputOptions& options, const Surveys& surveys,
                       bool with_features);
    absl::StatusOr<bool> Next(Row& row);

    std::unique_ptr<RowSource> rows;
    std::optional<RowDecoder> decoder;
    std::deque<Row> read_ahead;
    absl::Status after_read_ahead;
  };

  explicit RecordReader(const InputOptions& options) : options_(options), table_options_(options) {}

  absl::Status FindTable();
  absl::Status StartTables();
  absl::Status CheckRowCounts();
  absl::Status Survey();  // Of the attributes whose types are not declared.
  absl::StatusOr<bool> NextVector(Record& record);
  absl::Status Decode(Record& record);
  bool IsTotal(const Record& record);

  const InputOptions& options_;
  // With a second file, these are the options of each.
  InputOptions vector_options_;
  InputOptions table_options_;
  std::unique_ptr<InputFile> file_;
  std::unique_ptr<InputFile> table_file_;
  // The vectors are in one of these three.
  std::unique_ptr<ArrayReader> array_;
  std::optional<Table> vectors_;
  std::optional<Table> table_;
  Surveys surveys_;  // Of all rows, once they have been read.
  int64_t records_ = 0;
  TotalSpotter totals_;
  bool warned_of_total_ = false;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_RECORD_READER_H_
