#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/cli/input/csv_header.h"
#include "client/cli/input/csv_syntax.h"
#include "client/cli/input/row_source.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

size_t UsualWidth(absl::Span<const Row> rows) {
  std::map<size_t, int> counts;
  size_t usual = rows.front().cells.size();
  for (const Row& row : rows) {
    if (++counts[row.cells.size()] > counts[usual]) usual = row.cells.size();
  }
  return usual;
}

// R's write.table() quotes its row names, and gives them no cell in the header.
void NameRowNames(std::vector<Row>& rows) {
  if (rows.size() < 2 || !rows[0].cells[0].quoted || !rows[1].cells[0].quoted) return;
  if (rows[0].cells.size() + 1 != UsualWidth(absl::MakeSpan(rows).subspan(1))) return;
  if (!rows[1].cells.back().blank()) rows[0].cells.insert(rows[0].cells.begin(), Cell());
}

class CsvSource final : public RowSource {
 public:
  CsvSource(std::unique_ptr<TextReader> text, Warn warn)
      : text_(std::move(text)), warn_(std::move(warn)) {}

  absl::Status ReadHead(const InputOptions& options) {
    const std::optional<char> declared = TakeSepLine();
    while (text_->line() < options.header_line.value_or(0) && !Exhausted()) {
      FAIRPICK_RETURN_IF_ERROR(text_->TakeLine().status());
    }
    if (!options.delimiter.empty()) {
      delimiter_ = options.delimiter[0];
    } else {
      delimiter_ = declared ? *declared : GuessDelimiter(*text_);
      if (!declared && options.decimal == "comma" && IsOneColumnOfDecimals()) delimiter_ = ';';
    }
    layout_.likely_decimal = delimiter_ == ';' ? ',' : '.';

    std::vector<Row> rows = FirstRows(*text_, delimiter_);
    if (rows.empty()) {
      // Blank lines may fill all that has been read ahead.
      FAIRPICK_ASSIGN_OR_RETURN(const bool found, Peek(rows.emplace_back()));
      if (!found)
        return Invalid(text_->name(), " is empty",
                       options.header_line ? " from --header-line on" : "");
    }
    if (!options.no_header) NameRowNames(rows);
    FAIRPICK_ASSIGN_OR_RETURN(const Row* header, FindHeader(rows, text_->name(), options));
    const auto data =
        absl::MakeSpan(rows).subspan(header == nullptr ? 0 : header - rows.data() + 1);
    usual_width_ = data.empty() ? 0 : UsualWidth(data);
    if (header != nullptr) return TakeHeader(*header, data);
    layout_.numbered = true;
    width_ = usual_width_;
    layout_.header.resize(width_);
    for (size_t i = 0; i < layout_.header.size(); ++i) layout_.header[i] = absl::StrCat(i + 1);
    return absl::OkStatus();
  }

  absl::StatusOr<bool> Next(Row& row) override {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, Peek(row));
    if (!found) return false;
    text_->Take(length_);
    if (row.problem.empty()) Fit(row);
    if (text_->line() > row.line + 1) LookForSwallowedRows(row);
    return true;
  }

 private:
  bool Exhausted() const { return text_->at_end() && text_->text().empty(); }

  bool IsOneColumnOfDecimals() const {
    const std::vector<Row> rows = FirstRows(*text_, delimiter_);
    return delimiter_ == ',' && std::all_of(rows.begin(), rows.end(), [](const Row& row) {
             return row.cells.size() <= 2 && !row.cells.back().quoted;
           });
  }

  // Excel's way to declare the delimiter.
  std::optional<char> TakeSepLine() {
    const absl::string_view whole = text_->text();
    const absl::string_view line = whole.substr(0, whole.find_first_of("\r\n"));
    const absl::string_view bare = absl::StripSuffix(absl::StripPrefix(line, "\""), "\"");
    if (bare.size() != 5 || !absl::StartsWithIgnoreCase(bare, "sep=")) return std::nullopt;
    text_->Take(line.size());
    return bare[4];
  }

  // Finds the next row that is not blank, and its length_.
  absl::StatusOr<bool> Peek(Row& row) {
    while (!Exhausted()) {
      row.line = text_->line();
      const std::optional<size_t> length =
          SplitRow(text_->text(), text_->at_end(), delimiter_, row);
      if (!length) {
        if (text_->at_end())
          return Invalid(text_->name(), ":", row.line, ": a quote is never closed");
        FAIRPICK_RETURN_IF_ERROR(text_->Extend());
      } else if (IsBlank(row)) {
        text_->Take(*length);
      } else {
        length_ = *length;
        return true;
      }
    }
    return false;
  }

  absl::Status TakeHeader(const Row& header, absl::Span<const Row> data) {
    for (Row row; row.line < header.line; text_->Take(length_)) {
      FAIRPICK_RETURN_IF_ERROR(Peek(row).status());
    }
    if (!header.problem.empty())
      return Invalid(text_->name(), ":", header.line, ": ", header.problem);
    for (const Cell& cell : header.cells) {
      layout_.header.emplace_back(absl::StripAsciiWhitespace(cell.text));
    }
    // NumPy writes its header as a comment.
    std::string& first = layout_.header.front();
    if (first == "#" && delimiter_ == ' ') {
      layout_.header.erase(layout_.header.begin());
    } else if (absl::StartsWith(first, "# ")) {
      first.erase(0, 2);
    }
    const auto is_unused = [&](size_t column) {
      const auto blank = [&](const Row& row) { return row.at(column).empty(); };
      return layout_.header[column].empty() &&
             2 * std::count_if(data.begin(), data.end(), blank) >= std::ssize(data);
    };
    for (width_ = layout_.header.size(); width_ > 0 && is_unused(width_ - 1);) --width_;
    return absl::OkStatus();
  }

  // A delimiter at the end of every row does no harm. In one row alone, it means shifted cells.
  void Fit(Row& row) const {
    const size_t cells = row.cells.size();
    const size_t names = layout_.header.size();
    const bool plausible = cells >= width_ && (cells <= names || cells == usual_width_);
    if (plausible &&
        std::all_of(row.cells.begin() + width_, row.cells.end(), std::mem_fn(&Cell::blank))) {
      row.cells.resize(names);
      return;
    }
    row.problem = absl::StrCat("the row has ", cells, " cells, ",
                               layout_.numbered ? "most rows have " : "the header has ", width_,
                               "; check its quotes and --delimiter");
  }

  // Two stray quotes make one valid cell of all the rows between them.
  void LookForSwallowedRows(const Row& row) {
    for (const Cell& cell : row.cells) {
      const int64_t delimiters = std::count(cell.text.begin(), cell.text.end(), delimiter_);
      const int64_t line_ends = CountLineEnds(cell.text);
      if (warned_ || delimiters < 2 || delimiters != line_ends * (std::ssize(row.cells) - 1))
        continue;
      warned_ = true;
      warn_(absl::StrCat(text_->name(), ":", row.line, ": a quoted cell runs to line ",
                         row.line + line_ends, " and looks like whole rows; check its quotes"));
    }
  }

  const std::unique_ptr<TextReader> text_;
  const Warn warn_;
  char delimiter_ = ',';
  size_t usual_width_ = 0;
  size_t width_ = 0;  // Without columns that only a delimiter at the end of the header makes.
  size_t length_ = 0;
  bool warned_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RowSource>> OpenCsv(std::unique_ptr<TextReader> text,
                                                   const InputOptions& options) {
  auto source = std::make_unique<CsvSource>(std::move(text), options.warn);
  FAIRPICK_RETURN_IF_ERROR(source->ReadHead(options));
  return source;
}

}  // namespace fairpick::cli
