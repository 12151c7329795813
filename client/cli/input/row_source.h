#ifndef FAIRPICK_CLIENT_CLI_INPUT_ROW_SOURCE_H_
#define FAIRPICK_CLIENT_CLI_INPUT_ROW_SOURCE_H_

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "client/cli/input/json_items.h"
#include "client/cli/input/options.h"
#include "client/cli/input/text_reader.h"

namespace fairpick::cli {

struct Cell {
  std::string text;
  bool quoted = false;

  // Spaces around a cell count only within quotes.
  absl::string_view value() const { return quoted ? text : absl::StripAsciiWhitespace(text); }
  bool blank() const { return absl::StripAsciiWhitespace(text).empty(); }
};

struct Row {
  int64_t line = 0;  // Where it starts, from 1.
  std::vector<Cell> cells;
  std::string problem;  // Why it could not be split, if so. Later rows still can.

  absl::string_view at(size_t column) const {
    return column < cells.size() ? cells[column].value() : "";
  }
};

// What the start of a file says about all of its rows.
struct Layout {
  std::vector<std::string> header;  // Empty names are an index's, or belong to no column.
  bool numbered = false;            // The file names no columns, so they are "1", "2" and so on.
  bool keyed = false;               // Each row names its own.
  char likely_decimal = '.';
  std::set<size_t> within_arrays;  // The columns whose paths have an index.
};

// A file as rows of cells, read in constant memory. Rows with nothing in them are left out.
class RowSource {
 public:
  virtual ~RowSource() = default;

  const Layout& layout() const { return layout_; }
  // False at the end. A row without a problem has one cell for each name of the header.
  virtual absl::StatusOr<bool> Next(Row& row) = 0;

 protected:
  Layout layout_;
};

// How many of a file's first rows decide how it is read.
inline constexpr size_t kSampleRows = 200;

absl::StatusOr<std::unique_ptr<RowSource>> OpenCsv(std::unique_ptr<TextReader> text,
                                                   const InputOptions& options);
// Its columns are the keys of its first rows, with those of inner objects as `outer.inner`. What
// lies within an array, such as `data.0.embedding`, is a column if it is a vector or a flag names
// it.
absl::StatusOr<std::unique_ptr<RowSource>> OpenJson(std::unique_ptr<TextReader> text,
                                                    JsonShape shape, const InputOptions& options);

// `data[0].v` as `data.0.v`.
std::string AsPath(absl::string_view name);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_ROW_SOURCE_H_
