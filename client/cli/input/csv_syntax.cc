#include "client/cli/input/csv_syntax.h"

#include <algorithm>
#include <functional>
#include <map>

#include "absl/strings/match.h"
#include "client/cli/input/numbers.h"

namespace fairpick::cli {
namespace {

constexpr size_t kNone = absl::string_view::npos;

size_t SkipSpaces(absl::string_view text, size_t at) {
  return std::min(text.find_first_not_of(' ', at), text.size());
}

// Reads from after the opening quote, and returns the position after the closing one.
size_t ReadQuoted(absl::string_view text, size_t at, std::string& cell) {
  while (true) {
    const size_t quote = text.find('"', at);
    if (quote == kNone) return kNone;
    cell.append(text.data() + at, quote - at);
    if (text.substr(quote + 1, 1) != "\"") return quote + 1;
    cell += '"';
    at = quote + 2;
  }
}

size_t SkipNumberList(absl::string_view text, size_t at) {
  if (text.substr(at, 1) != "[") return at;
  const size_t stop = text.find_first_not_of("0123456789+-.eE,; nNaAiIfF", at + 1);
  return stop != kNone && text[stop] == ']' ? stop : at;
}

size_t FindCellEnd(absl::string_view text, size_t at, absl::string_view delimiter) {
  const auto ends_cell = [&] {
    return text[at] == delimiter[0] && absl::StartsWith(text.substr(at), delimiter);
  };
  while (at < text.size() && !ends_cell() && text[at] != '\n' && text[at] != '\r') ++at;
  return at;
}

// Zero unless rows have several cells.
double Regularity(const std::vector<Row>& rows) {
  std::map<size_t, int> by_width;
  int most = 0;
  for (const Row& row : rows) {
    if (row.problem.empty() && row.cells.size() > 1) {
      most = std::max(most, ++by_width[row.cells.size()]);
    }
  }
  return rows.empty() ? 0 : most / static_cast<double>(rows.size());
}

int64_t NumbersIn(const Row& row) {
  return std::count_if(row.cells.begin(), row.cells.end(),
                       [](const Cell& cell) { return KindOf(cell.value()) == Kind::kNumber; });
}

bool HasWordsAboveNumbers(const std::vector<Row>& rows) {
  const Row& first = *std::find_if(rows.begin(), rows.end(), [&](const Row& row) {
    return row.cells.size() == rows.back().cells.size();
  });
  return first.cells.size() > 1 && NumbersIn(first) == 0 && NumbersIn(rows.back()) > 0;
}

std::string GuessDelimiter(const TextReader& text, bool quotes) {
  std::string best = ",";
  double best_regularity = 0;
  // Commas lose a tie, since they may be decimal ones.
  for (std::string delimiter : {"\t", ";", ",", "|", "::"}) {
    const std::vector<Row> rows = FirstRows(text, {delimiter, quotes});
    const double regularity = Regularity(rows);
    // With commas in its title and header too, such a file splits more evenly at the wrong places.
    if (delimiter == ";" && regularity >= 0.5 && regularity > best_regularity &&
        HasWordsAboveNumbers(rows)) {
      return delimiter;
    }
    if (regularity <= best_regularity) continue;
    best = delimiter;
    best_regularity = regularity;
  }
  if (best_regularity >= 0.5) return best;
  // Spaces also part the words of a label, so they must be seen to part numbers.
  const std::vector<Row> rows = FirstRows(text, {" ", quotes});
  const bool spaced = Regularity(rows) >= 0.5 && NumbersIn(rows.back()) > 1;
  return spaced ? " " : best;
}

}  // namespace

std::optional<size_t> SplitRow(absl::string_view text, bool at_end, const Dialect& dialect,
                               Row& row) {
  const absl::string_view delimiter = dialect.delimiter;
  row.cells.clear();
  row.problem.clear();
  size_t at = 0;
  for (;; at += delimiter.size()) {
    Cell& cell = row.cells.emplace_back();
    const size_t first = SkipSpaces(text, at);
    cell.quoted = dialect.quotes && text.substr(first, 1) == "\"";
    if (cell.quoted) {
      const size_t closed = ReadQuoted(text, first + 1, cell.text);
      if (closed == kNone) return std::nullopt;
      at = FindCellEnd(text, closed, delimiter);
      if (SkipSpaces(text, closed) < at) {
        row.problem = "text follows a closing quote; write \"\" for a quote, or say --quote none";
      }
    } else {
      const size_t begin = delimiter == " " ? first : at;
      at = FindCellEnd(text, SkipNumberList(text, first), delimiter);
      cell.text.assign(text.data() + begin, at - begin);
    }
    if (at == text.size()) return at_end ? std::optional(at) : std::nullopt;
    if (text[at] != delimiter[0]) break;
  }
  if (text[at++] == '\n') return at;
  if (at == text.size() && !at_end) return std::nullopt;
  return text.substr(at, 1) == "\n" ? at + 1 : at;
}

bool IsBlank(const Row& row) {
  const bool dos_end_mark = row.cells.size() == 1 && row.at(0) == "\x1A";
  const bool markdown_fence = row.cells.size() == 1 && row.at(0).substr(0, 3) == "```";
  return dos_end_mark || markdown_fence ||
         std::all_of(row.cells.begin(), row.cells.end(), std::mem_fn(&Cell::blank));
}

std::vector<Row> FirstRows(const TextReader& text, const Dialect& dialect) {
  std::vector<Row> rows;
  absl::string_view rest = text.text();
  for (Row row{.line = text.line()}; !rest.empty() && rows.size() < kSampleRows;) {
    const std::optional<size_t> length = SplitRow(rest, text.at_end(), dialect, row);
    if (!length) break;
    if (!IsBlank(row)) rows.push_back(row);
    row.line += CountLineEnds(rest.substr(0, *length));
    rest.remove_prefix(*length);
  }
  return rows;
}

// Programs that write tabs, bars or spaces often quote nothing. That shows where the quotes break
// rows that are regular without them, and none of them encloses a cell.
Dialect GuessDialect(const TextReader& text, const std::string& delimiter,
                     std::optional<bool> quotes) {
  const auto with = [&](bool quoting) {
    return Dialect{delimiter.empty() ? GuessDelimiter(text, quoting) : delimiter, quoting};
  };
  if (quotes || !absl::StrContains(text.text(), '"')) return with(quotes.value_or(true));
  Dialect quoted = with(true);
  Dialect plain = with(false);
  if (plain.delimiter == "," || plain.delimiter == ";") return quoted;
  const std::vector<Row> quoted_rows = FirstRows(text, quoted);
  const std::vector<Row> plain_rows = FirstRows(text, plain);
  const auto has_enclosed_cell = [](const Row& row) {
    return std::ranges::any_of(row.cells, [](const Cell& cell) {
      return cell.value().size() > 1 && cell.value().front() == '"' && cell.value().back() == '"';
    });
  };
  const auto is_broken = [](const Row& row) { return !row.problem.empty(); };
  const bool breaks =
      quoted_rows.size() < plain_rows.size() || std::ranges::any_of(quoted_rows, is_broken);
  // The first row may be a count or a title.
  const bool regular =
      !plain_rows.empty() &&
      Regularity({plain_rows.begin() + (plain_rows.size() > 1 ? 1 : 0), plain_rows.end()}) == 1;
  return breaks && regular && std::ranges::none_of(plain_rows, has_enclosed_cell) ? plain : quoted;
}

}  // namespace fairpick::cli
