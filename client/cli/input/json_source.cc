#include <deque>
#include <set>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "client/cli/input/row_source.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "simdjson.h"

namespace fairpick::cli {
namespace {

namespace json = simdjson::ondemand;

constexpr int kMaxDepth = 16;
constexpr size_t kMaxKeyWarnings = 5;
constexpr size_t kMaxColumns = 100'000;

absl::string_view View(std::string_view text) { return {text.data(), text.size()}; }

class JsonSource final : public RowSource {
 public:
  JsonSource(std::unique_ptr<TextReader> text, Warn warn)
      : text_(std::move(text)), warn_(std::move(warn)) {
    layout_.keyed = true;
  }

  absl::Status ReadHead() {
    for (Row row; read_ahead_.size() < kSampleRows && bytes_ < TextReader::kMaxRowBytes;) {
      FAIRPICK_ASSIGN_OR_RETURN(const bool found, Read(row));
      if (!found) break;
      read_ahead_.push_back(row);
    }
    columns_fixed_ = true;
    if (!layout_.header.empty()) return absl::OkStatus();
    return Invalid(text_->name(),
                   ": no line is a JSON object with a value in it; JSON Lines has "
                   "one whole object on each line, as `jq -c` prints them");
  }

  absl::StatusOr<bool> Next(Row& row) override {
    if (read_ahead_.empty()) return Read(row);
    row = std::move(read_ahead_.front());
    read_ahead_.pop_front();
    row.cells.resize(layout_.header.size());
    return true;
  }

 private:
  absl::StatusOr<bool> Read(Row& row) {
    while (true) {
      row.line = text_->line();
      FAIRPICK_ASSIGN_OR_RETURN(const std::optional<absl::string_view> line, text_->TakeLine());
      if (!line) return false;
      if (absl::StripAsciiWhitespace(*line).empty()) continue;
      Parse(*line, row);
      return true;
    }
  }

  void Parse(absl::string_view line, Row& row) {
    row.cells.assign(layout_.header.size(), {});
    row.problem.clear();
    bytes_ += line.size() + row.cells.size() * sizeof(Cell);
    line_.reserve(line.size() + simdjson::SIMDJSON_PADDING);
    line_.assign(line.data(), line.size());
    try {
      json::document document = parser_.iterate(line_);
      ReadObject(document.get_object(), "", 0, row);
      if (document.current_location().error() == simdjson::SUCCESS) {
        row.problem = "more follows the JSON object on this line";
      }
    } catch (const simdjson::simdjson_error& error) {
      row.problem = absl::StrCat("the line is not a JSON object: ", error.what());
    }
  }

  void ReadObject(json::object object, const std::string& prefix, int depth, Row& row) {
    for (json::field field : object) {
      const std::string name = absl::StrCat(prefix, View(field.unescaped_key()));
      json::value value = field.value();
      const json::json_type type = value.type();
      if (type == json::json_type::object) {
        if (depth < kMaxDepth) ReadObject(value.get_object(), name + ".", depth + 1, row);
      } else if (Cell* cell = CellFor(name, row)) {
        *cell = CellOf(value, type);
      }
    }
  }

  // Numbers keep their spelling, so that a long id loses no digit.
  static Cell CellOf(json::value value, json::json_type type) {
    if (type == json::json_type::null) return {};
    if (type == json::json_type::string) return {std::string(value.get_string().value()), true};
    if (type == json::json_type::array) return {std::string(json::array(value).raw_json().value())};
    return {std::string(absl::StripAsciiWhitespace(View(value.raw_json_token())))};
  }

  Cell* CellFor(const std::string& name, Row& row) {
    auto found = columns_.find(name);
    if (found == columns_.end()) {
      if (columns_fixed_ && late_keys_.size() < kMaxKeyWarnings && late_keys_.insert(name).second) {
        warn_(absl::StrCat(text_->name(), ":", row.line, ": key ", Quote(name),
                           " is not in the first rows, so it is no column"));
      }
      if (columns_fixed_ || columns_.size() == kMaxColumns) return nullptr;
      found = columns_.emplace(name, columns_.size()).first;
      layout_.header.push_back(name);
      row.cells.emplace_back();
      bytes_ += name.size();
    }
    return &row.cells[found->second];
  }

  const std::unique_ptr<TextReader> text_;
  const Warn warn_;
  std::set<std::string> late_keys_;
  json::parser parser_;
  std::string line_;
  absl::flat_hash_map<std::string, size_t> columns_;
  bool columns_fixed_ = false;
  std::deque<Row> read_ahead_;
  size_t bytes_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RowSource>> OpenJsonLines(std::unique_ptr<TextReader> text,
                                                         Warn warn) {
  auto source = std::make_unique<JsonSource>(std::move(text), std::move(warn));
  FAIRPICK_RETURN_IF_ERROR(source->ReadHead());
  return source;
}

}  // namespace fairpick::cli
