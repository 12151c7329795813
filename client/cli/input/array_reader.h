#ifndef FAIRPICK_CLIENT_CLI_INPUT_ARRAY_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_ARRAY_READER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/input_file.h"

namespace fairpick::cli {

// The rows of a binary array. In .npy they are floats or integers, in either byte order and memory
// order, and axes after the first are flattened. In .fvecs, .ivecs and .bvecs each follows its
// length.
class ArrayReader {
 public:
  // Null if the file holds no array. It must outlive the reader.
  static absl::StatusOr<std::unique_ptr<ArrayReader>> Open(InputFile& file);

  std::optional<int64_t> rows() const { return framed_ ? std::nullopt : std::optional(rows_); }
  size_t dimension() const { return dimension_; }

  // False after the last row.
  absl::StatusOr<bool> Next(std::vector<double>& values);

 private:
  explicit ArrayReader(InputFile& file) : file_(file) {}

  absl::StatusOr<bool> FindFrames();
  absl::Status ReadHeader();
  absl::Status ParseType(absl::string_view type);
  absl::Status ParseShape(absl::string_view shape);
  absl::Status ReadColumnBlock();
  bool HasSecondArray();  // After the last row.
  double Decode(const char* item) const;

  InputFile& file_;
  size_t header_bytes_ = 0;
  char kind_ = 'f';
  size_t item_bytes_ = 0;
  bool big_endian_ = false;
  bool by_column_ = false;
  bool framed_ = false;  // Whether each row follows its length.
  int64_t rows_ = 0;
  size_t dimension_ = 1;
  int64_t next_row_ = 0;

  // If by column: a run of rows from each column in turn.
  std::string block_;
  int64_t block_begin_ = 0;
  int64_t block_rows_ = 0;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_ARRAY_READER_H_
