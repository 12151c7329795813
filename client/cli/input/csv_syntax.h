// Delimited text: RFC 4180 with any delimiter, any line ends, and spaces around quoted cells.

#ifndef FAIRPICK_CLIENT_CLI_INPUT_CSV_SYNTAX_H_
#define FAIRPICK_CLIENT_CLI_INPUT_CSV_SYNTAX_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "client/cli/input/row_source.h"

namespace fairpick::cli {

struct Dialect {
  std::string delimiter = ",";
  bool quotes = true;  // If not, a quote is a character like any other.
};

// Splits off the first row and returns its length with its line end, or nothing if it may go on
// beyond `text` or within an open quote. A list of numbers in brackets is one cell even unquoted,
// and runs of spaces are one delimiter.
std::optional<size_t> SplitRow(absl::string_view text, bool at_end, const Dialect& dialect,
                               Row& row);

bool IsBlank(const Row& row);

// The first rows that are whole and not blank.
std::vector<Row> FirstRows(const TextReader& text, const Dialect& dialect);

// What is not given is that under which most of the first rows have the same number of cells.
Dialect GuessDialect(const TextReader& text, const std::string& delimiter,
                     std::optional<bool> quotes);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_CSV_SYNTAX_H_
