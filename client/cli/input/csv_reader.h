#ifndef FAIRPICK_CLIENT_CLI_INPUT_CSV_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_CSV_READER_H_

#include <cstdint>
#include <streambuf>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace fairpick::cli {

struct Row {
  int64_t line = 0;  // Where it starts, from 1.
  std::vector<std::string> cells;
};

// Reads RFC 4180 rows in constant memory. It also takes any line ends and spaces around quoted
// cells, and skips a UTF-8 byte-order mark and rows with nothing in them.
class CsvReader {
 public:
  // `name` stands for the input in messages.
  CsvReader(std::streambuf& input, std::string name) : input_(input), name_(std::move(name)) {}

  // False at the end of the input.
  absl::StatusOr<bool> Next(Row& row);

 private:
  absl::Status ReadRow(Row& row);
  absl::Status ReadQuoted(std::string& cell);
  absl::Status Error(int64_t line, absl::string_view problem) const;

  std::streambuf& input_;
  std::string name_;
  int64_t line_ = 1;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_CSV_READER_H_
