#include "client/cli/input/record_reader.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/cli/input/text_reader.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kSampleBytes = 8 << 20;

absl::StatusOr<std::unique_ptr<RowSource>> OpenRows(InputFile& file, const InputOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(auto text, TextReader::Open(file, options));
  absl::string_view start = absl::StripLeadingAsciiWhitespace(text->text());
  const bool listed = absl::ConsumePrefix(&start, "[");
  start = absl::StripLeadingAsciiWhitespace(start);
  const bool object = absl::ConsumePrefix(&start, "{") &&
                      absl::StartsWith(absl::StripLeadingAsciiWhitespace(start), "\"");
  if (listed && absl::StartsWith(start, "\"") && !object) {
    return Invalid(file.name(), " holds JSON arrays with text; each line must be an object");
  }
  if (!object) return OpenCsv(std::move(text), options);
  if (!listed) return OpenJsonLines(std::move(text), options.warn);
  return Invalid(file.name(), " is one JSON array; `jq -c '.[]'` turns it into JSON Lines");
}

bool NamesColumns(const ColumnNames& names) {
  return !names.id.empty() || !names.group.empty() || !names.score.empty() || !names.time.empty() ||
         !names.payload.empty() || !names.attributes.empty() || !names.text_attributes.empty() ||
         !names.implied_attributes.empty();
}

bool SaysTotal(const Row& row) {
  const auto first = std::find_if(row.cells.begin(), row.cells.end(),
                                  [](const Cell& cell) { return !cell.blank(); });
  if (first == row.cells.end()) return false;
  for (const char* word : {"total", "totals", "grand total", "sum"}) {
    if (absl::EqualsIgnoreCase(absl::StripSuffix(first->value(), ":"), word)) return true;
  }
  return false;
}

}  // namespace

absl::StatusOr<std::unique_ptr<RecordReader>> RecordReader::Open(const InputOptions& options) {
  std::unique_ptr<RecordReader> reader(new RecordReader(options));
  FAIRPICK_ASSIGN_OR_RETURN(
      reader->file_, InputFile::Open(options.path, options.read_twice || options.standardize));
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view start,
                            reader->file_->Peek(NpyReader::kMagic.size()));
  reader->is_array_ = start == NpyReader::kMagic;
  if (reader->is_array_) {
    FAIRPICK_RETURN_IF_ERROR(reader->OpenTableBeside());
  } else if (!options.table.empty()) {
    return Invalid("--table goes with a .npy file, and ", reader->file_->name(), " is none");
  }
  FAIRPICK_RETURN_IF_ERROR(reader->Start());
  if (reader->table_file_) FAIRPICK_RETURN_IF_ERROR(reader->CheckRowCounts());
  return reader;
}

absl::Status RecordReader::OpenTableBeside() {
  if (!options_.columns.features.empty()) {
    return Invalid("--features: ", file_->name(), " is an array, and its rows are the features");
  }
  std::string path = options_.table;
  if (path.empty() && !NamesColumns(options_.columns)) return absl::OkStatus();
  const absl::string_view stem = absl::StripSuffix(absl::StripSuffix(options_.path, ".gz"), ".npy");
  for (const char* ending : {".csv", ".tsv", ".jsonl", ".csv.gz", ".tsv.gz", ".jsonl.gz"}) {
    const std::string beside = absl::StrCat(stem, ending);
    if (path.empty() && access(beside.c_str(), F_OK) == 0) path = beside;
  }
  if (path.empty()) {
    return Invalid(file_->name(), " has no ids or groups; --table names the file that has them");
  }
  FAIRPICK_ASSIGN_OR_RETURN(table_file_, InputFile::Open(path, /*rewindable=*/true));
  return absl::OkStatus();
}

absl::Status RecordReader::Start() {
  records_ = 0;
  warned_of_total_ = false;
  if (!is_array_) return StartTable(*file_);
  FAIRPICK_ASSIGN_OR_RETURN(array_, NpyReader::Open(*file_));
  return table_file_ ? StartTable(*table_file_) : absl::OkStatus();
}

absl::Status RecordReader::StartTable(InputFile& file) {
  FAIRPICK_ASSIGN_OR_RETURN(rows_, OpenRows(file, options_));
  read_ahead_.clear();
  size_t bytes = 0;
  for (Row row; read_ahead_.size() < kSampleRows && bytes < kSampleBytes;) {
    const absl::StatusOr<bool> found = rows_->Next(row);
    after_read_ahead_ = found.status();
    if (!found.value_or(false)) break;
    for (const Cell& cell : row.cells) bytes += sizeof cell + cell.text.size();
    read_ahead_.push_back(row);
  }
  absl::StatusOr<RowDecoder> decoder =
      RowDecoder::Make(rows_->layout(), read_ahead_, options_, /*with_features=*/!is_array_);
  if (!decoder.ok()) return Prefixed(file.name(), decoder.status());
  decoder_ = *std::move(decoder);
  sums_.assign(decoder_->plan().dimension(), 0);
  return absl::OkStatus();
}

// Beforehand, since a missing row would give every later vector another's id.
absl::Status RecordReader::CheckRowCounts() {
  int64_t rows = 0;
  for (Row row;; ++rows) {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, NextRow(row));
    if (!found) break;
  }
  if (rows != array_->rows()) {
    return Invalid(file_->name(), " has ", array_->rows(), " rows, but ", table_file_->name(),
                   " has ", rows,
                   rows + 1 == array_->rows() ? "; if it has no header, say --no-header" : "");
  }
  FAIRPICK_RETURN_IF_ERROR(table_file_->Rewind());
  return StartTable(*table_file_);
}

absl::Status RecordReader::Rewind() {
  FAIRPICK_RETURN_IF_ERROR(file_->Rewind());
  if (table_file_) FAIRPICK_RETURN_IF_ERROR(table_file_->Rewind());
  return Start();
}

std::string RecordReader::Place(int64_t line) const {
  if (!rows_) return absl::StrCat(file_->name(), ": row ", line);
  return absl::StrCat((table_file_ ? table_file_ : file_)->name(), ":", line);
}

absl::StatusOr<bool> RecordReader::NextRow(Row& row) {
  if (read_ahead_.empty()) {
    FAIRPICK_RETURN_IF_ERROR(after_read_ahead_);
    return rows_->Next(row);
  }
  row = std::move(read_ahead_.front());
  read_ahead_.pop_front();
  return true;
}

absl::Status RecordReader::CheckArrayRow(const Record& record) const {
  for (size_t i = 0; i < record.values.size(); ++i) {
    const absl::Status status = CheckCoordinate(record.values[i]);
    if (status.ok()) continue;
    return Invalid(file_->name(), ": row ", record.number, ": column ", i + 1, ": ",
                   record.values[i], " ", status.message());
  }
  return absl::OkStatus();
}

// A spreadsheet's row of totals would be the most outlying element of all. It has to say so, and
// most of its numbers must be sums, since "Total" may also be a name.
bool RecordReader::IsTotal(const Record& record) {
  if (records_ > 2 && SaysTotal(record.row)) {
    const std::vector<size_t>& features = decoder_->plan().features;
    int lead_of_sums = 0;
    for (size_t i = 0; i < features.size(); ++i) {
      const absl::string_view cell = record.row.at(features[i]);
      const auto is_sum = [&](char decimal) {
        const std::optional<double> value = ParseNumber(cell, decimal);
        return value && std::abs(sums_[i] - *value) <= 1e-3 * std::abs(*value);
      };
      if (!cell.empty()) lead_of_sums += is_sum('.') || is_sum(',') ? 1 : -1;
    }
    if (lead_of_sums > 0) {
      options_.warn(Place(record.row.line) + ": this row of totals is left out");
      std::fill(sums_.begin(), sums_.end(), 0);  // Subtotals start again.
      return true;
    }
    if (!std::exchange(warned_of_total_, true)) {
      options_.warn(Place(record.row.line) +
                    ": this row is named like a total, and is read as an element");
    }
  }
  if (record.flaw.ok()) {
    for (size_t i = 0; i < sums_.size(); ++i) sums_[i] += record.values[i];
  }
  return false;
}

absl::StatusOr<bool> RecordReader::Next(Record& record) {
  do {
    record.row.line = record.number = ++records_;
    if (array_) {
      FAIRPICK_ASSIGN_OR_RETURN(const bool found, array_->Next(record.values));
      if (!found) return false;
    }
    if (rows_) {
      FAIRPICK_ASSIGN_OR_RETURN(const bool found, NextRow(record.row));
      if (!found) return false;
    }
    if (!decoder_ || decoder_->plan().id.empty()) record.id = absl::StrCat(record.number);
    record.flaw = decoder_ ? decoder_->Decode(record) : absl::OkStatus();
    if (!record.flaw.ok()) {
      record.flaw = Prefixed(Place(record.row.line), record.flaw);
      if (absl::IsFailedPrecondition(record.flaw)) return record.flaw;
      if (record.number == 1 && !decoder_->layout().keyed && !options_.header_line) {
        record.flaw =
            Invalid(record.flaw.message(), "; if the header is further down, say --header-line N");
      }
    } else if (array_) {
      record.flaw = CheckArrayRow(record);
    }
  } while (!array_ && IsTotal(record));
  return true;
}

}  // namespace fairpick::cli
