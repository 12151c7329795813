#include "client/cli/input/element_reader.h"

#include <cmath>
#include <utility>

#include "client/cli/input/spelling.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kBatchRows = 1'000;
constexpr size_t kBatchBytes = 2 << 20;
constexpr int64_t kShownBadRows = 5;
constexpr size_t kRememberedIds = 900'000;  // In 9 MB.

}  // namespace

absl::StatusOr<std::unique_ptr<ElementReader>> ElementReader::Open(InputOptions options) {
  std::unique_ptr<ElementReader> reader(new ElementReader(std::move(options)));
  FAIRPICK_ASSIGN_OR_RETURN(reader->records_, RecordReader::Open(reader->options_));
  reader->scalings_.resize(reader->dimension());
  reader->vector_.resize(reader->dimension());
  if (reader->options_.standardize) {
    FAIRPICK_RETURN_IF_ERROR(reader->MeasureScales());
    FAIRPICK_RETURN_IF_ERROR(reader->records_->Rewind());
  }
  return reader;
}

absl::Status ElementReader::Rewind() {
  rewound_ = true;
  FAIRPICK_RETURN_IF_ERROR(records_->Rewind());
  if (records_->dimension() == scalings_.size()) return absl::OkStatus();
  return absl::AbortedError(name() + " changed while it was read");
}

// Welford's method, which stays accurate far from the origin.
absl::Status ElementReader::MeasureScales() {
  std::vector<double> squares(scalings_.size());
  double rows = 0;
  for (Record record;;) {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, records_->Next(record));
    if (!found) break;
    if (record.number <= options_.skip_rows) continue;
    if (!record.flaw.ok()) {
      if (options_.skip_bad_rows) continue;
      return Refuse(record.flaw);
    }
    ++rows;
    for (size_t i = 0; i < scalings_.size(); ++i) {
      const double step = record.values[i] - scalings_[i].mean;
      scalings_[i].mean += step / rows;
      squares[i] += step * (record.values[i] - scalings_[i].mean);
    }
  }
  for (size_t i = 0; i < scalings_.size(); ++i) {
    if (squares[i] / rows > 0) scalings_[i].deviation = std::sqrt(squares[i] / rows);
  }
  return absl::OkStatus();
}

absl::StatusOr<RowBatch> ElementReader::Next() {
  RowBatch batch;
  if (failure_.ok()) failure_ = Fill(batch);
  if (batch.origins.empty()) FAIRPICK_RETURN_IF_ERROR(failure_);
  return batch;
}

absl::Status ElementReader::Fill(RowBatch& batch) {
  size_t bytes = 0;
  records_->file().BePatient();
  for (Record record; batch.origins.size() < kBatchRows && bytes < kBatchBytes;) {
    const absl::StatusOr<bool> found = records_->Next(record);
    batch.stalled = IsStall(found.status());
    if (batch.stalled) break;
    FAIRPICK_RETURN_IF_ERROR(found.status());
    if (!*found) break;
    if (record.number <= options_.skip_rows) continue;
    const absl::Status flaw = record.flaw.ok() ? Append(record, batch.columns, bytes) : record.flaw;
    if (!flaw.ok()) {
      FAIRPICK_RETURN_IF_ERROR(Refuse(flaw));
      continue;
    }
    batch.origins.push_back({record.number, record.row.line});
    if (batch.origins.size() == 1) records_->file().LosePatience();
    if (!rewound_) {
      NoteId(record);
      continue;
    }
    for (const Cell& cell : record.row.cells) bytes += cell.text.size();
    batch.rows.push_back(record.row);
  }
  return absl::OkStatus();
}

absl::Status ElementReader::Append(const Record& record, v1::Columns& columns, size_t& bytes) {
  if (record.values.size() != vector_.size())
    return absl::AbortedError(name() + " changed while it was read");
  for (size_t i = 0; i < vector_.size(); ++i) {
    vector_[i] =
        static_cast<float>((record.values[i] - scalings_[i].mean) / scalings_[i].deviation);
  }
  // The server's own check, made here so that one bad row does not cost a whole batch.
  const ElementView element{record.id,    record.group, vector_,
                            record.score, record.time,  record.payload};
  const absl::Status checked =
      CheckElements({&element, 1}, {options_.metric, vector_.size()}, "", "");
  if (!checked.ok()) {
    const absl::string_view message = checked.message();
    return Invalid(records_->Place(record.row.line), message.substr(message.find(']') + 1));
  }
  const absl::StatusOr<std::string> packed = PackAttributes(record.attributes);
  if (!packed.ok()) return Prefixed(records_->Place(record.row.line), packed.status());
  bytes += vector_.size() * sizeof(float) + record.payload.size() + packed->size();
  AppendAttributes(record.attributes, columns);
  labels_.NoteRead(record.group, record.group_as_written);
  columns.add_ids(record.id);
  columns.add_groups(record.group);
  columns.mutable_vectors()->Add(vector_.begin(), vector_.end());
  if (record.score) columns.add_scores(*record.score);
  if (record.time) columns.add_time_micros(*record.time);
  if (!options_.columns.payload.empty()) columns.add_payloads(record.payload);
  return absl::OkStatus();
}

void ElementReader::NoteId(const Record& record) {
  if (options_.columns.id.empty()) return;
  const size_t hash = absl::Hash<std::string>()(record.id);
  const bool is_new = id_hashes_.size() < kRememberedIds ? id_hashes_.insert(hash).second
                                                         : !id_hashes_.contains(hash);
  if (!is_new && ++repeats_ == 1)
    first_repeat_ = absl::StrCat(records_->Place(record.row.line), " (id ", Quote(record.id), ")");
}

void ElementReader::WarnOfLostRows() const {
  if (skipped_ > 0) options_.warn(absl::StrCat("skipped ", Counted(skipped_, "bad row")));
  if (repeats_ == 0) return;
  options_.warn(absl::StrCat(id_hashes_.size() < kRememberedIds ? "" : "at least ", repeats_,
                             repeats_ == 1 ? " row was" : " rows were",
                             " replaced by another with the same id, first at ", first_repeat_));
}

absl::Status ElementReader::Refuse(const absl::Status& flaw) {
  if (!options_.skip_bad_rows)
    return Invalid(flaw.message(), " (--skip-bad-rows leaves such rows out)");
  if (!rewound_ && ++skipped_ <= kShownBadRows)
    options_.warn(absl::StrCat("skipped ", flaw.message()));
  return absl::OkStatus();
}

}  // namespace fairpick::cli
