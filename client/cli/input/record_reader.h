#ifndef FAIRPICK_CLIENT_CLI_INPUT_RECORD_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_RECORD_READER_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/input/input_file.h"
#include "client/cli/input/npy_reader.h"
#include "client/cli/input/options.h"
#include "client/cli/input/row_decoder.h"
#include "client/cli/input/row_source.h"

namespace fairpick::cli {

// The records of a table, or of an array with perhaps a table beside it. The content of a file
// tells its format; its name does not matter.
class RecordReader {
 public:
  // The options must outlive the reader.
  static absl::StatusOr<std::unique_ptr<RecordReader>> Open(const InputOptions& options);

  const InputFile& file() const { return *file_; }
  size_t dimension() const { return array_ ? array_->dimension() : decoder_->plan().dimension(); }
  const RowDecoder* decoder() const { return decoder_ ? &*decoder_ : nullptr; }  // With a table.

  // False at the end. Fails only if nothing more can be read: a bad row gives a record with a flaw.
  absl::StatusOr<bool> Next(Record& record);

  // Needs `read_twice` or `standardize`.
  absl::Status Rewind();

  // FILE:LINE, for messages.
  std::string Place(int64_t line) const;

 private:
  explicit RecordReader(const InputOptions& options) : options_(options) {}

  absl::Status OpenTableBeside();
  absl::Status Start();
  absl::Status StartTable(InputFile& file);
  absl::Status CheckRowCounts();
  absl::StatusOr<bool> NextRow(Row& row);
  absl::Status CheckArrayRow(const Record& record) const;
  bool IsTotal(const Record& record);

  const InputOptions& options_;
  std::unique_ptr<InputFile> file_;
  std::unique_ptr<InputFile> table_file_;  // Beside an array.
  bool is_array_ = false;
  std::unique_ptr<NpyReader> array_;
  std::unique_ptr<RowSource> rows_;
  std::optional<RowDecoder> decoder_;
  std::deque<Row> read_ahead_;
  absl::Status after_read_ahead_;
  int64_t records_ = 0;
  std::vector<double> sums_;
  bool warned_of_total_ = false;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_RECORD_READER_H_
