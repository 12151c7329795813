#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "client/cli/input/csv_header.h"
#include "client/cli/input/csv_syntax.h"
#include "client/cli/input/numbers.h"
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

bool HasNumber(const Row& row) {
  return std::ranges::any_of(
      row.cells, [](const Cell& cell) { return KindOf(cell.value()) == Kind::kNumber; });
}

// R's write.table() gives its row names no cell in the header. Without its quotes, only all rows
// together tell that from a stray delimiter or a decimal comma.
bool HasRowNames(const std::vector<Row>& rows, const Dialect& dialect) {
  if (rows.size() < 2) return false;
  const absl::Span<const Row> data = absl::MakeSpan(rows).subspan(1);
  const size_t width = rows[0].cells.size() + 1;
  if (rows[0].cells[0].quoted && data[0].cells[0].quoted)
    return width == UsualWidth(data) && !data[0].cells.back().blank();
  std::set<absl::string_view> names;
  return !HasNumber(rows[0]) && HasNumber(data[0]) &&
         std::ranges::all_of(data, [&](const Row& row) {
           return row.cells.size() == width && !row.cells.back().blank() &&
                  names.insert(row.at(0)).second &&
                  (dialect.delimiter == "\t" || KindOf(row.at(0)) == Kind::kWords);
         });
}

// word2vec and fastText begin with the number of words and the dimension.
bool BeginsWithCounts(const std::vector<Row>& rows) {
  size_t words = 0;
  size_t dimension = 0;
  if (rows.size() < 2 || rows[0].cells.size() != 2 || !absl::SimpleAtoi(rows[0].at(0), &words) ||
      !absl::SimpleAtoi(rows[0].at(1), &dimension))
    return false;
  const size_t filled = rows[1].cells.size() - (rows[1].cells.back().blank() ? 1 : 0);
  return dimension > 1 && filled == dimension + 1 && words + 1 >= rows.size();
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
    const std::string given =
        options.delimiter.empty() && declared ? std::string(1, *declared) : options.delimiter;
    dialect_ =
        GuessDialect(*text_, given,
                     options.quote.empty() ? std::nullopt : std::optional(options.quote != "none"));
    if (given.empty() && options.decimal == "comma" && IsOneColumnOfDecimals())
      dialect_.delimiter = ";";
    layout_.likely_decimal = dialect_.delimiter == ";" ? ',' : '.';

    std::vector<Row> rows = FirstRows(*text_, dialect_);
    if (rows.empty()) {
      // Blank lines may fill all that has been read ahead.
      FAIRPICK_ASSIGN_OR_RETURN(const bool found, Peek(rows.emplace_back()));
      if (!found)
        return Invalid(text_->name(), " is empty",
                       options.header_line ? " from --header-line on" : "");
    }
    const Row* header = nullptr;
    if (!options.header_line && dialect_.delimiter == " " && BeginsWithCounts(rows)) {
      FAIRPICK_RETURN_IF_ERROR(TakeThrough(rows[0]));
      rows.erase(rows.begin());
    } else if (!options.no_header) {
      if (HasRowNames(rows, dialect_)) NameRowNames(rows[0]);
      FAIRPICK_ASSIGN_OR_RETURN(header, FindHeader(rows, text_->name(), options));
    }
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
    const std::vector<Row> rows = FirstRows(*text_, dialect_);
    return dialect_.delimiter == "," && std::all_of(rows.begin(), rows.end(), [](const Row& row) {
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
      const std::optional<size_t> length = SplitRow(text_->text(), text_->at_end(), dialect_, row);
      if (!length) {
        if (text_->at_end())
          return Invalid(text_->name(), ":", row.line,
                         ": a quote is never closed; if it is just text, say --quote none");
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

  absl::Status TakeThrough(const Row& last) {
    for (Row row; row.line < last.line; text_->Take(length_)) {
      FAIRPICK_RETURN_IF_ERROR(Peek(row).status());
    }
    return absl::OkStatus();
  }

  void NameRowNames(Row& header) const {
    if (!header.cells[0].quoted)
      warn_(absl::StrCat(text_->name(), ":", header.line,
                         ": the header is one name short, so column 1 is read as the rows' names"));
    header.cells.insert(header.cells.begin(), Cell());
  }

  absl::Status TakeHeader(const Row& header, absl::Span<const Row> data) {
    FAIRPICK_RETURN_IF_ERROR(TakeThrough(header));
    if (!header.problem.empty())
      return Invalid(text_->name(), ":", header.line, ": ", header.problem);
    for (const Cell& cell : header.cells) {
      layout_.header.emplace_back(absl::StripAsciiWhitespace(cell.text));
    }
    // NumPy writes its header as a comment.
    std::string& first = layout_.header.front();
    if (first == "#" && dialect_.delimiter == " ") {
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
      const int64_t delimiters =
          std::count(cell.text.begin(), cell.text.end(), dialect_.delimiter[0]);
      const int64_t line_ends = CountLineEnds(cell.text);
      if (warned_ || delimiters < 2 || delimiters != line_ends * (std::ssize(row.cells) - 1))
        continue;
      warned_ = true;
      warn_(absl::StrCat(text_->name(), ":", row.line, ": a quoted cell runs to line ",
                         row.line + line_ends,
                         " and looks like whole rows; check its quotes, or say --quote none"));
    }
  }

  const std::unique_ptr<TextReader> text_;
  const Warn warn_;
  Dialect dialect_;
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
