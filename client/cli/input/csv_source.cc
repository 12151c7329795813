#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/cli/input/csv_header.h"
#include "client/cli/input/csv_syntax.h"
#include "client/cli/input/row_source.h"
#include "core/status_macros.h"
#include "core/text.h"

namespace fairpick::cli {
namespace {

size_t UsualWidth(const std::vector<Row>& rows) {
  std::map<size_t, int> counts;
  size_t usual = rows.front().cells.size();
  for (const Row& row : rows) {
    if (++counts[row.cells.size()] > counts[usual]) usual = row.cells.size();
  }
  return usual;
}

class CsvSource final : public RowSource {
 public:
  explicit CsvSource(std::unique_ptr<TextReader> text) : text_(std::move(text)) {}

  absl::Status ReadHead(const InputOptions& options) {
    const std::optional<char> declared = TakeSepLine();
    while (text_->line() < options.header_line.value_or(0) && !Exhausted()) {
      FAIRPICK_RETURN_IF_ERROR(text_->TakeLine().status());
    }
    if (!options.delimiter.empty()) {
      delimiter_ = options.delimiter[0];
    } else {
      delimiter_ = declared ? *declared : GuessDelimiter(*text_);
    }
    layout_.likely_decimal = delimiter_ == ';' ? ',' : '.';

    std::vector<Row> rows = FirstRows(*text_, delimiter_);
    if (rows.empty()) {
      // Blank lines may fill all that has been read ahead.
      FAIRPICK_ASSIGN_OR_RETURN(const bool found, Peek(rows.emplace_back()));
      if (!found) return Invalid(text_->name(), " is empty");
    }
    FAIRPICK_ASSIGN_OR_RETURN(const Row* header, FindHeader(rows, text_->name(), options));
    if (header != nullptr) return TakeHeader(*header);
    layout_.numbered = true;
    layout_.header.resize(UsualWidth(rows));
    for (size_t i = 0; i < layout_.header.size(); ++i) layout_.header[i] = absl::StrCat(i + 1);
    return absl::OkStatus();
  }

  absl::StatusOr<bool> Next(Row& row) override {
    FAIRPICK_ASSIGN_OR_RETURN(const bool found, Peek(row));
    if (!found) return false;
    text_->Take(length_);
    if (row.problem.empty() && row.cells.size() != layout_.header.size()) Fit(row);
    return true;
  }

 private:
  bool Exhausted() const { return text_->at_end() && text_->text().empty(); }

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

  absl::Status TakeHeader(const Row& header) {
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
    return absl::OkStatus();
  }

  // A stray delimiter at the end of the header or of a row does no harm.
  void Fit(Row& row) const {
    const std::vector<std::string>& header = layout_.header;
    const size_t shared = std::min(row.cells.size(), header.size());
    if (std::all_of(row.cells.begin() + shared, row.cells.end(), std::mem_fn(&Cell::blank)) &&
        std::all_of(header.begin() + shared, header.end(), std::mem_fn(&std::string::empty))) {
      row.cells.resize(header.size());
      return;
    }
    row.problem = absl::StrCat("the row has ", row.cells.size(), " cells, ",
                               layout_.numbered ? "most rows have " : "the header has ",
                               header.size(), "; check its quotes and --delimiter");
  }

  const std::unique_ptr<TextReader> text_;
  char delimiter_ = ',';
  size_t length_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RowSource>> OpenCsv(std::unique_ptr<TextReader> text,
                                                   const InputOptions& options) {
  auto source = std::make_unique<CsvSource>(std::move(text));
  FAIRPICK_RETURN_IF_ERROR(source->ReadHead(options));
  return source;
}

}  // namespace fairpick::cli
