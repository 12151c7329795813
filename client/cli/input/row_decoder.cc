#include "client/cli/input/row_decoder.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "client/cli/input/feature_choice.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

void Gather(const std::deque<Row>& sample, const std::vector<size_t>& columns,
            std::vector<absl::string_view>& cells) {
  for (const Row& row : sample) {
    if (!row.problem.empty()) continue;
    for (const size_t column : columns) cells.push_back(row.at(column));
  }
}

void AddCell(const Row& row, size_t column, const Layout& layout, ColumnSurvey& survey) {
  if (row.problem.empty() && column < row.cells.size()) survey.Add(row.cells[column], layout);
}

}  // namespace

absl::Status CheckCoordinate(double value) {
  if (std::abs(value) <= kMaxCoordinate) return absl::OkStatus();
  return Invalid("must be finite and within +/-1e30");
}

RowDecoder::RowDecoder(Layout layout, ColumnPlan plan, const InputOptions& options)
    : layout_(std::move(layout)),
      plan_(std::move(plan)),
      numbers_(options.decimal, layout_.likely_decimal),
      times_(options.date_order, options.time_unit),
      warn_(options.warn) {}

absl::StatusOr<RowDecoder> RowDecoder::Make(Layout layout, const std::deque<Row>& sample,
                                            Surveys surveys, const InputOptions& options,
                                            bool with_features) {
  FAIRPICK_ASSIGN_OR_RETURN(ColumnPlan plan, FindColumns(options.columns, layout));
  if (with_features) FAIRPICK_RETURN_IF_ERROR(PlanFeatures(layout, sample, options, plan));
  std::vector<absl::string_view> numbers;
  std::vector<absl::string_view> times;
  Gather(sample, plan.features, numbers);
  Gather(sample, plan.score, numbers);
  Gather(sample, plan.time, times);
  std::vector<AttributeReader> attributes;
  for (const auto* columns : {&plan.typed_attributes, &plan.text_attributes, &plan.attributes,
                              &plan.implied_attributes}) {
    for (const size_t column : *columns) {
      if (std::ranges::count(attributes, column, &AttributeReader::column) > 0) continue;
      const std::string& name = plan.names.try_emplace(column, layout.header[column]).first->second;
      if (std::ranges::count(attributes, name, &AttributeReader::name) > 0)
        return Invalid("--attribute: two columns are named ", Quote(name));
      FAIRPICK_RETURN_IF_ERROR(CheckAttributeName(name));
      const auto [survey, is_new] = surveys.try_emplace(column);
      for (size_t row = 0; is_new && row < sample.size(); ++row)
        AddCell(sample[row], column, layout, survey->second);
      const auto declared = plan.types.find(column);
      const bool is_declared = declared != plan.types.end();
      AttributeReader& reader = attributes.emplace_back(
          name, column, is_declared ? declared->second : survey->second.PlainType(), is_declared,
          options);
      std::vector<absl::string_view> cells;
      Gather(sample, {column}, cells);
      reader.LearnTimes(cells);
      for (size_t i = 0; reader.has_numbers() && i < cells.size(); ++i)
        numbers.push_back(Quantity(cells[i]).number);
    }
  }
  RowDecoder decoder(std::move(layout), std::move(plan), options);
  decoder.attributes_ = std::move(attributes);
  decoder.sample_rows_ = std::ssize(sample);
  decoder.numbers_.Learn(numbers);
  decoder.times_.Learn(times);
  return decoder;
}

void RowDecoder::Survey(const Row& row, Surveys& surveys) const {
  for (const AttributeReader& attribute : attributes_) {
    if (!attribute.is_declared())
      AddCell(row, attribute.column(), layout_, surveys[attribute.column()]);
  }
}

absl::Status RowDecoder::Decode(Record& record) {
  const Row& row = record.row;
  if (!row.problem.empty()) return Invalid(row.problem);
  for (const size_t column : plan_.id) {
    FAIRPICK_RETURN_IF_ERROR(CheckText(row, column));
    if (row.at(column).empty()) return Invalid(Describe(layout_, column), ": the id is empty");
    record.id = std::string(row.at(column));
  }
  record.group.clear();
  record.group_as_written.clear();
  const char* joint = "";
  for (const size_t column : plan_.group) {
    FAIRPICK_RETURN_IF_ERROR(CheckText(row, column));
    absl::StrAppend(&record.group, joint, row.at(column));
    absl::StrAppend(&record.group_as_written, std::exchange(joint, "/"), row.cells[column].text);
  }
  if (!plan_.features.empty()) FAIRPICK_RETURN_IF_ERROR(DecodeFeatures(row, record.values));
  for (const size_t column : plan_.score) {
    FAIRPICK_ASSIGN_OR_RETURN(record.score, Number(row, column, ""));
  }
  for (const size_t column : plan_.time) {
    const absl::StatusOr<absl::Time> time = times_.Read(row.at(column));
    if (!time.ok()) return CellError(row, column, time.status().message());
    record.time = absl::ToUnixMicros(*time);
  }
  for (const size_t column : plan_.payload) record.payload = std::string(row.at(column));
  for (AttributeReader& attribute : attributes_) {
    FAIRPICK_RETURN_IF_ERROR(CheckText(row, attribute.column()));
    const absl::Status status = attribute.Read(row, numbers_, record.attributes);
    if (!status.ok()) return CellError(row, attribute.column(), status.message());
  }
  return absl::OkStatus();
}

absl::Status RowDecoder::DecodeFeatures(const Row& row, std::vector<double>& values) {
  values.clear();
  for (size_t i = 0; i < plan_.features.size(); ++i) {
    const size_t column = plan_.features[i];
    const size_t size = plan_.vector_sizes[i];
    if (size == 0) {
      FAIRPICK_ASSIGN_OR_RETURN(
          values.emplace_back(),
          Number(row, column, plan_.chosen ? "; --features chooses the columns" : ""));
      continue;
    }
    const size_t begin = values.size();
    absl::Status status = ParseVector(row.at(column), values);
    if (status.ok() && values.size() - begin != size) {
      status = Invalid("has ", values.size() - begin, " values, most rows have ", size);
    }
    for (size_t j = begin; j < values.size() && status.ok(); ++j)
      status = CheckCoordinate(values[j]);
    if (!status.ok()) return CellError(row, column, status.message());
  }
  return WatchOtherColumns(row);
}

absl::Status RowDecoder::WatchOtherColumns(const Row& row) {
  const auto is_numeric = [&](size_t column) {
    const absl::string_view text = row.at(column);
    if (text.empty() || absl::ascii_isalpha(text[0])) return false;
    const Kind kind = KindOf(text);
    return kind == Kind::kNumber || kind == Kind::kVector;
  };
  for (const size_t column : plan_.undecided) {
    if (!is_numeric(column)) continue;
    return absl::FailedPreconditionError(
        CellError(
            row, column,
            "is numeric, but the first rows have nothing here; --features chooses the columns")
            .message());
  }
  ++rows_;
  numbers_among_words_.resize(plan_.worded.size());
  for (size_t i = 0; i < plan_.worded.size(); ++i) {
    int64_t& numbers = numbers_among_words_[i];
    if (numbers < 0 || !is_numeric(plan_.worded[i]) ||
        10 * ++numbers < std::max(rows_, sample_rows_))
      continue;
    numbers = -1;
    warn_(Describe(layout_, plan_.worded[i]) +
          " has numbers, but more text in the first rows, so it is no feature; --features chooses");
  }
  return absl::OkStatus();
}

absl::StatusOr<double> RowDecoder::Number(const Row& row, size_t column, absl::string_view hint) {
  absl::StatusOr<double> number = numbers_.Read(row.at(column));
  if (!number.ok() && !plan_.chosen && absl::EqualsIgnoreCase(row.at(column), "true")) return 1;
  if (!number.ok() && !plan_.chosen && absl::EqualsIgnoreCase(row.at(column), "false")) return 0;
  const absl::Status status = number.ok() ? CheckCoordinate(*number) : number.status();
  if (status.ok()) return number;
  return CellError(row, column,
                   absl::StrCat(status.message(), absl::IsNotFound(status) ? hint : ""));
}

absl::Status RowDecoder::CheckText(const Row& row, size_t column) const {
  if (IsUtf8(row.at(column))) return absl::OkStatus();
  return Invalid(Describe(layout_, column),
                 ": the text is not UTF-8; --encoding names the file's encoding");
}

absl::Status RowDecoder::CellError(const Row& row, size_t column, absl::string_view problem) const {
  if (layout_.keyed && row.at(column).empty())
    return Invalid("the row has no value for the key ", Quote(layout_.header[column]));
  return Invalid(Describe(layout_, column), ": ", Quote(row.at(column)), " ", problem);
}

}  // namespace fairpick::cli
