#include <algorithm>
#include <deque>
#include <set>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "client/cli/input/column_plan.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/row_source.h"
#include "client/cli/input/spelling.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "simdjson.h"

namespace fairpick::cli {
namespace {

namespace json = simdjson::ondemand;

constexpr int kMaxDepth = 16;
constexpr size_t kMaxKeyWarnings = 5;
constexpr size_t kMaxColumns = 100'000;
constexpr size_t kSearchedItems = 2;  // Of an array of objects, for vectors.

absl::string_view View(std::string_view text) { return {text.data(), text.size()}; }

class JsonSource final : public RowSource {
 public:
  JsonSource(std::unique_ptr<TextReader> text, JsonShape shape, const InputOptions& options)
      : text_(std::move(text)),
        items_(*text_, shape),
        options_(options),
        noun_(shape == JsonShape::kLines ? "line" : "item") {
    layout_.keyed = true;
    for (const std::string& name : options.columns.All()) wanted_.insert(Fold(AsPath(name)));
  }

  absl::Status ReadHead() {
    FAIRPICK_ASSIGN_OR_RETURN(bool ended, ReadSample());
    if (ended && IsOneWrapper()) {
      FAIRPICK_RETURN_IF_ERROR(Unwrap());
      FAIRPICK_ASSIGN_OR_RETURN(ended, ReadSample());
    }
    if (!ended) AddLateAttributes();
    columns_fixed_ = true;
    if (ended && IsOneObjectOfColumns())
      return Invalid(text_->name(),
                     " is one JSON object of columns or of lists of rows; write an object for each "
                     "row, as pandas does with orient=\"records\"");
    if (!layout_.header.empty()) return absl::OkStatus();
    return Invalid(
        text_->name(), ": no ", noun_,
        " is a JSON object with a value in it; `jq -c` puts each object on a line of its own");
  }

  absl::StatusOr<bool> Next(Row& row) override {
    if (read_ahead_.empty()) return Read(row);
    row = std::move(read_ahead_.front());
    read_ahead_.pop_front();
    row.cells.resize(layout_.header.size());
    return true;
  }

 private:
  // Where a value lies in its row.
  struct Path {
    std::string name;
    int depth = 0;
    bool within_array = false;
  };

  // Returns whether the rows have ended.
  absl::StatusOr<bool> ReadSample() {
    bool ended = false;
    for (Row row;
         !ended && read_ahead_.size() < kSampleRows && bytes_ < TextReader::kMaxRowBytes;) {
      if (read_ahead_.empty()) text_->file().BePatient();
      const absl::StatusOr<bool> found = Read(row);
      if (IsStall(found.status())) break;
      FAIRPICK_RETURN_IF_ERROR(found.status());
      ended = !*found;
      if (*found) read_ahead_.push_back(row);
      text_->file().LosePatience();
    }
    return ended;
  }

  // An attribute's key may first appear after the sample.
  void AddLateAttributes() {
    const ColumnNames& names = options_.columns;
    for (const auto* role : {&names.attributes, &names.text_attributes, &names.typed_attributes,
                             &names.implied_attributes}) {
      for (const std::string& name : *role) {
        const bool may_be_other = names.or_else.contains(name) &&
                                  std::ranges::any_of(names.or_else, [&](const auto& longer) {
                                    return columns_.contains(longer.second);
                                  });
        if (Row row;
            Named(name, layout_.header).empty() && !may_be_other && !absl::ascii_isdigit(name[0]))
          CellFor({AsPath(name)}, row);
      }
    }
  }

  // As a vector database answers: one object, with the rows in an array somewhere within.
  bool IsOneWrapper() const {
    if (read_ahead_.size() != 1 || objects_.empty()) return false;
    const auto is_lacking = [&](const std::string& name) {
      return Named(name, layout_.header).empty() && !absl::ascii_isdigit(name[0]);
    };
    const auto is_outer_vector = [&](const auto& column) {
      return !layout_.within_arrays.contains(column.second) &&
             KindOf(read_ahead_[0].at(column.second)) == Kind::kVector;
    };
    return std::ranges::any_of(options_.columns.All(), is_lacking) ||
           (options_.columns.features.empty() && layout_.within_arrays.size() > 1 &&
            std::ranges::none_of(columns_, is_outer_vector));
  }

  absl::Status Unwrap() {
    const simdjson::padded_string padded(std::exchange(objects_, {}));
    try {
      json::document document = parsers_[0].iterate(padded);
      for (json::value item : document.get_array())
        unwrapped_.emplace_back(simdjson::to_json_string(item).value());
    } catch (const simdjson::simdjson_error& error) {
      return Invalid(text_->name(), ": its array of rows is not JSON: ", error.what());
    }
    layout_ = {.keyed = true};
    columns_.clear();
    read_ahead_.clear();
    bytes_ = 0;
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<absl::string_view>> NextItem() {
    if (unwrapped_.empty()) return items_.Next();
    if (unwrapped_taken_ == unwrapped_.size()) return std::nullopt;
    return unwrapped_[unwrapped_taken_++];
  }

  // One row might also have nothing but a vector, or an id within an object.
  bool IsOneObjectOfColumns() const {
    const bool has_inner_id = std::ranges::any_of(options_.columns.id, [](const std::string& name) {
      return absl::StrContains(AsPath(name), '.');
    });
    return read_ahead_.size() == 1 && layout_.header.size() > 1 && !has_plain_value_ &&
           !has_inner_id;
  }

  absl::StatusOr<bool> Read(Row& row) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::optional<absl::string_view> item, NextItem());
    if (!item) return false;
    row.line = items_.line();
    row.cells.assign(layout_.header.size(), {});
    row.problem.clear();
    bytes_ += item->size() + row.cells.size() * sizeof(Cell);
    if (noun_ == "item" && item->front() == '[') {
      if (Cell* cell = CellFor({"vector"}, row)) cell->text = std::string(*item);
      return true;
    }
    item_.assign(item->data(), item->size());
    SpellAsJson(item_);
    item_.reserve(item_.size() + simdjson::SIMDJSON_PADDING);
    try {
      json::document document = parsers_[0].iterate(item_);
      ReadObject(document.get_object(), {}, row);
      if (document.current_location().error() == simdjson::SUCCESS)
        row.problem = "more follows the JSON object on this line";
    } catch (const simdjson::simdjson_error& error) {
      row.problem = absl::StrCat("the ", noun_, " is not a JSON object: ", error.what());
    }
    return true;
  }

  void ReadObject(json::object object, const Path& outer, Row& row) {
    for (json::field field : object) {
      const std::string name =
          absl::StrCat(outer.name, outer.depth > 0 ? "." : "", View(field.unescaped_key()));
      ReadValue(field.value(), {name, outer.depth + 1, outer.within_array}, row);
    }
  }

  void ReadValue(json::value value, const Path& path, Row& row) {
    const json::json_type type = value.type();
    if (type == json::json_type::object) {
      if (path.depth <= kMaxDepth) ReadObject(value.get_object(), path, row);
      return;
    }
    has_plain_value_ |= path.depth == 1 && type != json::json_type::array;
    Cell read = CellOf(value, type);
    const bool is_array = type == json::json_type::array;
    if (is_array && path.depth <= kMaxDepth) ReadItems(read.text, path, row);
    const bool counts = !path.within_array || wanted_.contains(Fold(path.name)) ||
                        (is_array && KindOf(read.text) == Kind::kVector);
    if (Cell* cell = counts ? CellFor(path, row) : nullptr) *cell = std::move(read);
  }

  // An array has been passed over to get its text, so this parses it again.
  void ReadItems(const std::string& array, const Path& outer, Row& row) {
    const std::string prefix = wanted_.empty() ? "" : Fold(outer.name) + ".";
    const auto next_wanted = wanted_.lower_bound(prefix);
    const bool is_wanted = next_wanted != wanted_.end() && next_wanted->starts_with(prefix);
    const bool has_objects = absl::StartsWith(
        absl::StripLeadingAsciiWhitespace(absl::string_view(array).substr(1)), "{");
    if (!is_wanted && !has_objects) return;
    if (has_objects && read_ahead_.empty() && !columns_fixed_ && array.size() > objects_.size())
      objects_ = array;
    const simdjson::padded_string padded(array);
    json::document document = parsers_[outer.depth].iterate(padded);
    size_t index = 0;
    for (json::value item : document.get_array()) {
      if (!is_wanted && index == kSearchedItems) return;
      ReadValue(item, {absl::StrCat(outer.name, ".", index++), outer.depth + 1, true}, row);
    }
  }

  // Numbers keep their spelling, so that a long id loses no digit.
  static Cell CellOf(json::value value, json::json_type type) {
    if (type == json::json_type::null) return {};
    if (type == json::json_type::string) return {std::string(value.get_string().value()), true};
    if (type == json::json_type::array) return {std::string(json::array(value).raw_json().value())};
    return {std::string(absl::StripAsciiWhitespace(View(value.raw_json_token())))};
  }

  Cell* CellFor(const Path& path, Row& row) {
    auto found = columns_.find(path.name);
    if (found == columns_.end()) {
      if (columns_fixed_ && late_keys_.size() < kMaxKeyWarnings &&
          late_keys_.insert(path.name).second) {
        options_.warn(absl::StrCat(text_->name(), ":", row.line, ": key ", Quote(path.name),
                                   " is not in the first rows, so it is no column"));
      }
      if (columns_fixed_ || columns_.size() == kMaxColumns) return nullptr;
      found = columns_.emplace(path.name, columns_.size()).first;
      if (path.within_array) layout_.within_arrays.insert(found->second);
      layout_.header.push_back(path.name);
      bytes_ += path.name.size();
    }
    row.cells.resize(columns_.size());
    return &row.cells[found->second];
  }

  const std::unique_ptr<TextReader> text_;
  JsonItems items_;
  const InputOptions& options_;
  const absl::string_view noun_;
  std::set<std::string> wanted_;  // The folded paths that flags name.
  std::set<std::string> late_keys_;
  json::parser parsers_[kMaxDepth + 1];  // By the depth of what each parses.
  std::string item_;
  absl::flat_hash_map<std::string, size_t> columns_;
  bool columns_fixed_ = false;
  bool has_plain_value_ = false;  // Whether a row has one that is no object or array.
  std::deque<Row> read_ahead_;
  std::string objects_;                 // The first row's longest array of objects.
  std::vector<std::string> unwrapped_;  // Those, if they are the real rows.
  size_t unwrapped_taken_ = 0;
  size_t bytes_ = 0;
};

}  // namespace

std::string AsPath(absl::string_view name) {
  return absl::StrReplaceAll(name, {{"[", "."}, {"]", ""}});
}

absl::StatusOr<std::unique_ptr<RowSource>> OpenJson(std::unique_ptr<TextReader> text,
                                                    JsonShape shape, const InputOptions& options) {
  auto source = std::make_unique<JsonSource>(std::move(text), shape, options);
  FAIRPICK_RETURN_IF_ERROR(source->ReadHead());
  return source;
}

}  // namespace fairpick::cli
