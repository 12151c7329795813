#include "client/cli/input/record_reader.h"

#include <unistd.h>

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/cli/input/spelling.h"
#include "client/cli/input/text_reader.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kSampleBytes = 8 << 20;

absl::StatusOr<std::unique_ptr<RowSource>> OpenRows(InputFile& file, const InputOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(auto text, TextReader::Open(file, options));
  if (const std::optional<JsonShape> shape = JsonShapeOf(text->text()))
    return OpenJson(std::move(text), *shape, options);
  absl::string_view start = absl::StripLeadingAsciiWhitespace(text->text());
  if (absl::ConsumePrefix(&start, "[") &&
      absl::StartsWith(absl::StripLeadingAsciiWhitespace(start), "\""))
    return Invalid(file.name(), " holds JSON arrays with text; each line must be an object");
  return OpenCsv(std::move(text), options);
}

bool HasUndeclared(const ColumnNames& names) {
  const auto is_undeclared = [&](const std::string& name) {
    return Named(name, names.typed_attributes).empty() &&
           Named(name, names.text_attributes).empty();
  };
  return std::ranges::any_of(names.attributes, is_undeclared) ||
         std::ranges::any_of(names.implied_attributes, is_undeclared);
}

}  // namespace

absl::StatusOr<std::unique_ptr<RecordReader>> RecordReader::Open(const InputOptions& options) {
  using enum InputFile::Mode;
  std::unique_ptr<RecordReader> reader(new RecordReader(options));
  const bool twice = options.read_twice || options.standardize || !options.table.empty() ||
                     (!options.live && HasUndeclared(options.columns));
  FAIRPICK_ASSIGN_OR_RETURN(reader->file_, InputFile::Open(options.path, twice ? kRewindable
                                                                         : options.live ? kLive
                                                                                        : kOnce));
  FAIRPICK_ASSIGN_OR_RETURN(reader->array_, ArrayReader::Open(*reader->file_));
  FAIRPICK_RETURN_IF_ERROR(reader->FindTable());
  FAIRPICK_RETURN_IF_ERROR(reader->StartTables());
  if (reader->table_file_) {
    FAIRPICK_RETURN_IF_ERROR(reader->CheckRowCounts());
    FAIRPICK_RETURN_IF_ERROR(reader->Rewind());
  }
  if (reader->table_ && HasUndeclared(options.columns)) FAIRPICK_RETURN_IF_ERROR(reader->Survey());
  return reader;
}

absl::Status RecordReader::FindTable() {
  if (array_ && !options_.columns.features.empty())
    return Invalid("--features: ", file_->name(), " is an array, and its rows are the features");
  std::string path = options_.table;
  if (path.empty() && (!array_ || options_.columns.All().empty())) return absl::OkStatus();
  absl::string_view stem = absl::StripSuffix(options_.path, ".gz");
  for (const char* ending : {".npy", ".fvecs", ".ivecs", ".bvecs"})
    stem = absl::StripSuffix(stem, ending);
  for (const char* ending : {".csv", ".tsv", ".jsonl", ".csv.gz", ".tsv.gz", ".jsonl.gz"}) {
    const std::string beside = absl::StrCat(stem, ending);
    if (path.empty() && access(beside.c_str(), F_OK) == 0) path = beside;
  }
  if (path.empty()) {
    return Invalid(file_->name(), " has no ids or groups; --table names the file that has them");
  }
  FAIRPICK_ASSIGN_OR_RETURN(table_file_, InputFile::Open(path, InputFile::Mode::kRewindable));
  vector_options_ = {.standardize = options_.standardize,
                     .decimal = options_.decimal,
                     .warn = options_.warn,
                     .note = options_.note,
                     .vectors_only = true,
                     .may_standardize = options_.may_standardize,
                     .feature_names = options_.feature_names};
  vector_options_.columns.features = std::exchange(table_options_.columns.features, {});
  return absl::OkStatus();
}

absl::Status RecordReader::StartTables() {
  records_ = 0;
  totals_ = {};
  warned_of_total_ = false;
  if (!table_file_)
    return array_ ? absl::OkStatus()
                  : table_.emplace().Start(*file_, options_, surveys_, /*with_features=*/true);
  if (!array_)
    FAIRPICK_RETURN_IF_ERROR(
        vectors_.emplace().Start(*file_, vector_options_, {}, /*with_features=*/true));
  return table_.emplace().Start(*table_file_, table_options_, surveys_, /*with_features=*/false);
}

absl::Status RecordReader::Table::Start(InputFile& file, const InputOptions& options,
                                        const Surveys& surveys, bool with_features) {
  FAIRPICK_ASSIGN_OR_RETURN(rows, OpenRows(file, options));
  size_t bytes = 0;
  for (Row row; read_ahead.size() < kSampleRows && bytes < kSampleBytes;) {
    if (read_ahead.empty()) file.BePatient();
    const absl::StatusOr<bool> found = rows->Next(row);
    if (!IsStall(found.status())) after_read_ahead = found.status();
    if (!found.value_or(false)) break;
    file.LosePatience();
    for (const Cell& cell : row.cells) bytes += sizeof cell + cell.text.size();
    read_ahead.push_back(row);
  }
  absl::StatusOr<RowDecoder> made =
      RowDecoder::Make(rows->layout(), read_ahead, surveys, options, with_features);
  if (!made.ok()) return Prefixed(file.name(), made.status());
  decoder = *std::move(made);
  return absl::OkStatus();
}

absl::StatusOr<bool> RecordReader::Table::Next(Row& row) {
  if (read_ahead.empty()) {
    FAIRPICK_RETURN_IF_ERROR(after_read_ahead);
    return rows->Next(row);
  }
  row = std::move(read_ahead.front());
  read_ahead.pop_front();
  return true;
}

// Beforehand, since a missing row would give every later vector another's id.
absl::Status RecordReader::CheckRowCounts() {
  const auto count = [](absl::FunctionRef<absl::StatusOr<bool>()> next) -> absl::StatusOr<int64_t> {
    for (int64_t rows = 0;; ++rows) {
      FAIRPICK_ASSIGN_OR_RETURN(const bool found, next());
      if (!found) return rows;
    }
  };
  Record record;
  FAIRPICK_ASSIGN_OR_RETURN(const int64_t rows, count([&] { return table_->Next(record.row); }));
  std::optional<int64_t> vectors = array_ ? array_->rows() : std::nullopt;
  if (!vectors) {
    FAIRPICK_ASSIGN_OR_RETURN(
        vectors,
        count([&] { return array_ ? array_->Next(record.values) : vectors_->Next(record.row); }));
  }
  if (rows == *vectors) return absl::OkStatus();
  return Invalid(file_->name(), " has ", Counted(*vectors, "row"), ", but ", table_file_->name(),
                 " has ", rows,
                 rows + 1 == *vectors && !table_->decoder->layout().keyed
                     ? "; if it has no header, say --no-header"
                     : "");
}

// A live pipe has only its first rows to go by. An error is left for the reading itself, since the
// rows before it count.
absl::Status RecordReader::Survey() {
  const bool is_whole = file_->ShareRead().has_value();
  Surveys surveys;
  const RowDecoder& decoder = *table_->decoder;
  for (const Row& row : table_->read_ahead) decoder.Survey(row, surveys);
  for (Row row;
       is_whole && table_->after_read_ahead.ok() && table_->rows->Next(row).value_or(false);)
    decoder.Survey(row, surveys);
  for (const AttributeReader& attribute : decoder.attributes()) {
    const auto found = surveys.find(attribute.column());
    if (found == surveys.end()) continue;
    if (const std::optional<std::string> doubt = found->second.Doubt(attribute.name()))
      options_.warn(*doubt);
    if (is_whole && !found->second.PlainType())
      options_.warn(absl::StrCat("no row has a value for ", Quote(attribute.name())));
  }
  if (!is_whole) return absl::OkStatus();
  surveys_ = std::move(surveys);
  return Rewind();
}

absl::Status RecordReader::Rewind() {
  FAIRPICK_RETURN_IF_ERROR(file_->Rewind());
  if (table_file_) FAIRPICK_RETURN_IF_ERROR(table_file_->Rewind());
  const bool was_array = array_ != nullptr;
  FAIRPICK_ASSIGN_OR_RETURN(array_, ArrayReader::Open(*file_));
  if (was_array != (array_ != nullptr))
    return absl::AbortedError(file_->name() + " changed while it was read");
  return StartTables();
}

const ColumnPlan* RecordReader::feature_plan() const {
  return array_ ? nullptr : &(vectors_ ? vectors_ : table_)->decoder->plan();
}

std::string RecordReader::Place(int64_t line) const {
  if (!table_) return absl::StrCat(file_->name(), ": row ", line);
  return absl::StrCat((table_file_ ? table_file_ : file_)->name(), ":", line);
}

absl::StatusOr<bool> RecordReader::NextVector(Record& record) {
  if (vectors_) {
    Record own;
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, vectors_->Next(own.row));
    if (const absl::Status flaw = found ? vectors_->decoder->Decode(own) : absl::OkStatus();
        !flaw.ok())
      record.flaw = Prefixed(absl::StrCat(file_->name(), ":", own.row.line), flaw);
    record.values = std::move(own.values);
    return found;
  }
  FAIRPICK_ASSIGN_OR_RETURN(const bool found, array_->Next(record.values));
  for (size_t i = 0; found && i < record.values.size() && record.flaw.ok(); ++i) {
    if (const absl::Status status = CheckCoordinate(record.values[i]); !status.ok())
      record.flaw = Invalid(file_->name(), ": row ", record.number, ": column ", i + 1, ": ",
                            record.values[i], " ", status.message());
  }
  return found;
}

absl::Status RecordReader::Decode(Record& record) {
  absl::Status flaw = table_->decoder->Decode(record);
  if (flaw.ok()) return flaw;
  const bool all_words = std::ranges::none_of(record.row.cells, [](const Cell& cell) {
    return KindOf(cell.value()) != Kind::kWords && !cell.blank();
  });
  const bool may_be_header =
      record.number == 1 && all_words && !table_->decoder->layout().keyed && !options_.header_line;
  return {
      flaw.code(),
      absl::StrCat(Place(record.row.line), ": ", flaw.message(),
                   may_be_header ? "; if the header is further down, say --header-line N" : "")};
}

bool RecordReader::IsTotal(const Record& record) {
  const TotalSpotter::Verdict verdict = totals_.Judge(record, table_->decoder->plan());
  if (verdict == TotalSpotter::Verdict::kTotal)
    options_.warn(Place(record.row.line) + ": this row of totals is left out");
  if (verdict == TotalSpotter::Verdict::kNamedLikeTotal && !std::exchange(warned_of_total_, true))
    options_.warn(Place(record.row.line) +
                  ": this row is named like a total, and is read as an element");
  return verdict == TotalSpotter::Verdict::kTotal;
}

absl::StatusOr<bool> RecordReader::Next(Record& record) {
  const bool vectors_apart = array_ || vectors_;
  do {
    record.row.line = record.number = records_ + 1;
    record.flaw = absl::OkStatus();
    FAIRPICK_ASSIGN_OR_RETURN(const bool has_vector, vectors_apart ? NextVector(record) : true);
    FAIRPICK_ASSIGN_OR_RETURN(const bool found,
                              has_vector&& table_ ? table_->Next(record.row) : has_vector);
    if (!found) return false;
    ++records_;
    if (!table_ || table_->decoder->plan().id.empty()) record.id = absl::StrCat(record.number);
    if (table_) record.flaw.Update(Decode(record));
    if (absl::IsFailedPrecondition(record.flaw)) return record.flaw;
  } while (!vectors_apart && IsTotal(record));
  return true;
}

}  // namespace fairpick::cli
