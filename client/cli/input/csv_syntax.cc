#include "client/cli/input/csv_syntax.h"

#include <algorithm>
#include <functional>
#include <map>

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

size_t FindCellEnd(absl::string_view text, size_t at, char delimiter) {
  while (at < text.size() && text[at] != delimiter && text[at] != '\n' && text[at] != '\r') ++at;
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

}  // namespace

std::optional<size_t> SplitRow(absl::string_view text, bool at_end, char delimiter, Row& row) {
  row.cells.clear();
  row.problem.clear();
  size_t at = 0;
  do {
    Cell& cell = row.cells.emplace_back();
    const size_t first = SkipSpaces(text, at);
    cell.quoted = text.substr(first, 1) == "\"";
    if (cell.quoted) {
      const size_t closed = ReadQuoted(text, first + 1, cell.text);
      if (closed == kNone) return std::nullopt;
      at = FindCellEnd(text, closed, delimiter);
      if (SkipSpaces(text, closed) < at) {
        row.problem = "text follows a closing quote; write \"\" for a quote";
      }
    } else {
      const size_t begin = delimiter == ' ' ? first : at;
      at = FindCellEnd(text, SkipNumberList(text, first), delimiter);
      cell.text.assign(text.data() + begin, at - begin);
    }
    if (at == text.size()) return at_end ? std::optional(at) : std::nullopt;
  } while (text[at++] == delimiter);
  if (text[at - 1] == '\n') return at;
  if (at == text.size() && !at_end) return std::nullopt;
  return text.substr(at, 1) == "\n" ? at + 1 : at;
}

bool IsBlank(const Row& row) {
  const bool dos_end_mark = row.cells.size() == 1 && row.at(0) == "\x1A";
  return dos_end_mark || std::all_of(row.cells.begin(), row.cells.end(), std::mem_fn(&Cell::blank));
}

std::vector<Row> FirstRows(const TextReader& text, char delimiter) {
  std::vector<Row> rows;
  absl::string_view rest = text.text();
  for (Row row{.line = text.line()}; !rest.empty() && rows.size() < kSampleRows;) {
    const std::optional<size_t> length = SplitRow(rest, text.at_end(), delimiter, row);
    if (!length) break;
    if (!IsBlank(row)) rows.push_back(row);
    row.line += CountLineEnds(rest.substr(0, *length));
    rest.remove_prefix(*length);
  }
  return rows;
}

char GuessDelimiter(const TextReader& text) {
  char best = ',';
  double best_regularity = 0;
  // Commas lose a tie, since they may be decimal ones.
  for (const char delimiter : {'\t', ';', ',', '|'}) {
    const std::vector<Row> rows = FirstRows(text, delimiter);
    const double regularity = Regularity(rows);
    // With commas in its title and header too, such a file splits more evenly at the wrong places.
    if (delimiter == ';' && regularity >= 0.5 && regularity > best_regularity &&
        HasWordsAboveNumbers(rows)) {
      return delimiter;
    }
    if (regularity <= best_regularity) continue;
    best = delimiter;
    best_regularity = regularity;
  }
  if (best_regularity >= 0.5) return best;
  // Spaces also part the words of a label, so they must be seen to part numbers.
  const std::vector<Row> rows = FirstRows(text, ' ');
  const bool spaced = Regularity(rows) >= 0.5 && NumbersIn(rows.back()) > 1;
  return spaced ? ' ' : best;
}

}  // namespace fairpick::cli
