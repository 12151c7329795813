#include "client/cli/input/element_reader.h"

#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/cli/input/parse.h"
#include "core/metric/space.h"
#include "core/status_macros.h"
#include "core/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kSampleRows = 200;
constexpr size_t kBatchRows = 1'000;
constexpr size_t kBatchBytes = 2 << 20;

// Replaces a pipe by a nameless temporary file with its contents, which can be read twice.
absl::Status Spool(std::fstream& file) {
  std::error_code ignored;
  std::string path = std::filesystem::temp_directory_path(ignored) / "fairpick-XXXXXX";
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0) return absl::ErrnoToStatus(errno, "cannot create a temporary file");
  std::fstream copy(path, std::ios::in | std::ios::out | std::ios::binary);
  unlink(path.c_str());
  close(descriptor);
  if (file.peek() != EOF) copy << file.rdbuf();
  if (!copy.flush() || !copy.seekg(0))
    return absl::ErrnoToStatus(errno, "cannot write a temporary file");
  file = std::move(copy);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<ElementReader>> ElementReader::Open(const InputOptions& options) {
  auto reader = std::make_unique<ElementReader>();
  FAIRPICK_RETURN_IF_ERROR(reader->OpenFile(options));
  FAIRPICK_RETURN_IF_ERROR(reader->ReadHead(options.columns));
  reader->scalings_.resize(reader->dimension());
  if (options.standardize) {
    FAIRPICK_RETURN_IF_ERROR(reader->MeasureScales());
    reader->file_.seekg(0);
    FAIRPICK_RETURN_IF_ERROR(reader->ReadHead(options.columns));
  }
  return reader;
}

absl::Status ElementReader::OpenFile(const InputOptions& options) {
  const bool standard_input = options.path == "-";
  const std::string path = standard_input ? "/dev/stdin" : options.path;
  name_ = standard_input ? "standard input" : Printable(path);
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) return Invalid(name_, " is a directory");
  file_.open(path, std::ios::in | std::ios::binary);
  if (!file_) return absl::ErrnoToStatus(errno, "cannot open " + name_);
  const bool seekable = std::filesystem::is_regular_file(path, ignored);
  return options.standardize && !seekable ? Spool(file_) : absl::OkStatus();
}

absl::Status ElementReader::ReadHead(const ColumnNames& names) {
  csv_ = std::make_unique<CsvReader>(*file_.rdbuf(), name_);
  rows_ = 0;
  for (Row row; read_ahead_.size() <= kSampleRows;) {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, csv_->Next(row));
    if (!found) break;
    read_ahead_.push_back(row);
  }
  if (read_ahead_.empty()) return Invalid(name_, " is empty");
  header_ = std::move(read_ahead_.front().cells);
  read_ahead_.pop_front();
  for (std::string& name : header_) absl::StripAsciiWhitespace(&name);
  absl::StatusOr<ColumnPlan> plan = PlanColumns(names, header_, read_ahead_);
  if (!plan.ok()) return Invalid(name_, ": ", plan.status().message());
  plan_ = *std::move(plan);
  return absl::OkStatus();
}

absl::StatusOr<bool> ElementReader::NextRow(Row& row) {
  if (read_ahead_.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, csv_->Next(row));
    if (!found) return false;
  } else {
    row = std::move(read_ahead_.front());
    read_ahead_.pop_front();
  }
  ++rows_;
  if (row.cells.size() == header_.size()) return true;
  return Invalid(name_, ":", row.line, ": the row has ", row.cells.size(),
                 " cells, the header has ", header_.size());
}

// Welford's method, which stays accurate far from the origin.
absl::Status ElementReader::MeasureScales() {
  std::vector<double> squares(scalings_.size());
  for (Row row;;) {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, NextRow(row));
    if (!found) break;
    for (size_t i = 0; i < scalings_.size(); ++i) {
      FAIRPICK_ASSIGN_OR_RETURN(const double value, Number(row, plan_.features[i]));
      const double step = value - scalings_[i].mean;
      scalings_[i].mean += step / static_cast<double>(rows_);
      squares[i] += step * (value - scalings_[i].mean);
    }
  }
  for (size_t i = 0; i < scalings_.size(); ++i) {
    if (squares[i] > 0) scalings_[i].deviation = std::sqrt(squares[i] / static_cast<double>(rows_));
  }
  return absl::OkStatus();
}

absl::StatusOr<RowBatch> ElementReader::Next() {
  RowBatch batch;
  size_t bytes = 0;
  for (Row row; batch.lines.size() < kBatchRows && bytes < kBatchBytes;) {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, NextRow(row));
    if (!found) break;
    FAIRPICK_RETURN_IF_ERROR(Append(row, batch.columns));
    batch.lines.push_back(row.line);
    bytes += dimension() * sizeof(float);
    for (const size_t column : plan_.payload) bytes += row.cells[column].size();
  }
  return batch;
}

absl::Status ElementReader::Append(const Row& row, v1::Columns& columns) const {
  FAIRPICK_ASSIGN_OR_RETURN(std::string id, Text(row, plan_.id));
  columns.add_ids(plan_.id.empty() ? absl::StrCat(rows_) : std::move(id));
  FAIRPICK_ASSIGN_OR_RETURN(*columns.add_groups(), Text(row, plan_.group));
  for (size_t i = 0; i < scalings_.size(); ++i) {
    FAIRPICK_ASSIGN_OR_RETURN(const double value, Number(row, plan_.features[i]));
    columns.add_vectors(static_cast<float>((value - scalings_[i].mean) / scalings_[i].deviation));
  }
  for (const size_t column : plan_.score) {
    FAIRPICK_ASSIGN_OR_RETURN(const double score, Number(row, column));
    columns.add_scores(score);
  }
  for (const size_t column : plan_.time) {
    const std::optional<absl::Time> time = ParseTime(row.cells[column]);
    if (!time) return CellError(row, column, "is not like 2024-05-17T09:30:00Z or Unix seconds");
    columns.add_time_micros(absl::ToUnixMicros(*time));
  }
  for (const size_t column : plan_.payload) columns.add_payloads(row.cells[column]);
  return absl::OkStatus();
}

absl::StatusOr<double> ElementReader::Number(const Row& row, size_t column) const {
  const std::optional<double> number = ParseNumber(row.cells[column]);
  if (!number) return CellError(row, column, "is not a number; --features chooses the columns");
  if (!(std::abs(*number) <= kMaxCoordinate)) {
    return CellError(row, column, "must be finite and within +/-1e30");
  }
  return *number;
}

absl::StatusOr<std::string> ElementReader::Text(const Row& row,
                                                const std::vector<size_t>& columns) const {
  std::string text;
  for (size_t i = 0; i < columns.size(); ++i) {
    const std::string& cell = row.cells[columns[i]];
    if (!IsUtf8(cell)) return CellError(row, columns[i], "is not UTF-8; save the file as UTF-8");
    absl::StrAppend(&text, i == 0 ? "" : "/", cell);
  }
  return text;
}

absl::Status ElementReader::CellError(const Row& row, size_t column,
                                      absl::string_view problem) const {
  return Invalid(name_, ":", row.line, ": column ", Quote(header_[column]), ": ",
                 Quote(row.cells[column]), " ", problem);
}

}  // namespace fairpick::cli
