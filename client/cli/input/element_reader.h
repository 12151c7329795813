#ifndef FAIRPICK_CLIENT_CLI_INPUT_ELEMENT_READER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_ELEMENT_READER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "client/cli/input/labels.h"
#include "client/cli/input/options.h"
#include "client/cli/input/record_reader.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

struct RowOrigin {
  int64_t number;  // Among the rows of data, from 1.
  int64_t line;
};

struct RowBatch {
  v1::Columns columns;
  std::vector<RowOrigin> origins;
  std::vector<Row> rows;  // Only after Rewind().
  bool stalled = false;   // Whether it ends because a live pipe has no more for now.
};

// Reads a file as batches of valid elements, in constant memory.
class ElementReader {
 public:
  // Standardizing reads the whole input once here.
  static absl::StatusOr<std::unique_ptr<ElementReader>> Open(InputOptions options);

  const RecordReader& records() const { return *records_; }
  const std::string& name() const { return records_->file().name(); }
  int dimension() const { return static_cast<int>(records_->dimension()); }
  Labels& labels() { return labels_; }
  // Of the rows that were skipped, and of those whose id an earlier row has.
  void WarnOfLostRows() const;

  // Empty at the end. The rows before an error are all returned first.
  absl::StatusOr<RowBatch> Next();

  // Starts again, and keeps the cells this time. Needs `read_twice`.
  absl::Status Rewind();

 private:
  struct Scaling {
    double mean = 0;
    double deviation = 1;
  };

  explicit ElementReader(InputOptions options)
      : options_(std::move(options)), labels_(options_.warn) {}

  absl::Status MeasureScales();
  absl::Status Fill(RowBatch& batch);
  absl::Status Append(const Record& record, v1::Columns& columns, size_t& bytes);
  void NoteId(const Record& record);
  absl::Status Refuse(const absl::Status& flaw);

  const InputOptions options_;
  Labels labels_;
  std::unique_ptr<RecordReader> records_;
  std::vector<Scaling> scalings_;  // By coordinate.
  std::vector<float> vector_;
  bool rewound_ = false;
  int64_t skipped_ = 0;
  absl::flat_hash_set<size_t> id_hashes_;
  int64_t repeats_ = 0;
  std::string first_repeat_;
  absl::Status failure_;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_ELEMENT_READER_H_
