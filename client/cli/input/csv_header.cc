#include "client/cli/input/csv_header.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/spelling.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kMaxTitleRows = 30;

size_t Filled(const Row& row) {
  return std::count_if(row.cells.begin(), row.cells.end(),
                       [](const Cell& cell) { return !cell.blank(); });
}

// The row that holds most of the names in the flags, and the fullest among equals.
const Row* ByNames(absl::Span<const Row> rows, const ColumnNames& names) {
  std::set<std::string> wanted;
  for (const auto* role :
       {&names.id, &names.group, &names.features, &names.score, &names.time, &names.payload}) {
    for (const std::string& name : *role) {
      if (name.find_first_not_of("0123456789-") != std::string::npos) wanted.insert(Fold(name));
    }
  }
  const Row* best = nullptr;
  std::pair<size_t, size_t> best_fit;
  for (const Row& row : rows) {
    std::set<std::string> found;
    for (const Cell& cell : row.cells) {
      if (std::string name = Fold(cell.text); wanted.contains(name)) found.insert(std::move(name));
    }
    const std::pair fit(found.size(), Filled(row));
    if (found.empty() || fit <= best_fit) continue;
    best = &row;
    best_fit = fit;
  }
  return best;
}

std::vector<size_t> NumericColumns(absl::Span<const Row> rows) {
  std::vector<size_t> columns;
  for (size_t column = 0; column < rows.back().cells.size(); ++column) {
    Tally tally;
    for (const Row& row : rows) tally.Add(row.at(column));
    if (tally.numeric()) columns.push_back(column);
  }
  return columns;
}

// pandas names an array's columns 0, 1, 2 and so on.
bool CountsUp(const Row& row, absl::Span<const size_t> columns) {
  for (size_t i = 0; i < columns.size(); ++i) {
    if (row.at(columns[i]) != absl::StrCat(i)) return false;
  }
  return true;
}

bool HasFraction(const Row& row, const std::vector<size_t>& columns) {
  return std::any_of(columns.begin(), columns.end(), [&](size_t column) {
    return row.at(column).find_first_of(".,") != std::string::npos;
  });
}

enum class Role { kTitle, kHeader, kNumberedHeader, kData, kUnclear };

// Goes by what the row has in the columns that hold numbers further down.
Role RoleOf(const Row& row, const std::vector<size_t>& numeric, const Row& last) {
  Tally tally;
  for (const size_t column : numeric) tally.Add(row.at(column));
  const size_t numbers = tally.numbers + tally.vectors;
  const size_t filled = std::count_if(numeric.begin(), numeric.end(),
                                      [&](size_t column) { return !row.at(column).empty(); });
  const bool unnamed_first = row.at(0).empty();
  if (unnamed_first && numeric[0] == 0 && filled + 1 == numeric.size()) {
    const bool names =
        (numbers == 0 && tally.words > 0) || CountsUp(row, absl::MakeSpan(numeric).subspan(1));
    return names ? Role::kHeader : Role::kUnclear;
  }
  if (filled < numeric.size()) return Role::kTitle;
  if (numbers == 0) return tally.words > 0 ? Role::kHeader : Role::kUnclear;
  if (numbers < numeric.size()) return Role::kUnclear;
  if (!CountsUp(row, numeric) || !HasFraction(last, numeric)) return Role::kData;
  if (unnamed_first) return Role::kHeader;
  return numeric.size() >= 3 ? Role::kNumberedHeader : Role::kData;
}

}  // namespace

absl::StatusOr<const Row*> FindHeader(const std::vector<Row>& rows, const std::string& file,
                                      const InputOptions& options) {
  const absl::Span<const Row> top = absl::MakeSpan(rows).subspan(0, kMaxTitleRows + 1);
  if (options.header_line) return &rows.front();
  if (const Row* named = ByNames(top, options.columns)) return named;

  const std::vector<size_t> numeric =
      NumericColumns(absl::MakeSpan(rows).subspan(rows.size() > 1 ? 1 : 0));
  if (numeric.empty()) return &rows.front();
  for (const Row& row : top) {
    const Role role = RoleOf(row, numeric, rows.back());
    if (role == Role::kTitle) continue;
    if (role == Role::kNumberedHeader)
      options.warn(absl::StrCat(file, ":", row.line,
                                ": this row counts 0, 1, 2, so it is read as the header; if it is "
                                "data, say --no-header"));
    if (role == Role::kHeader || role == Role::kNumberedHeader) return &row;
    if (role == Role::kUnclear || &row != &rows.front()) break;
    if (options.vectors_only) return nullptr;
    options.warn(absl::StrCat(file, ":", row.line,
                              ": the first row holds numbers, so it is read as data; say "
                              "--no-header, or --header-line ",
                              row.line));
    return nullptr;
  }
  return Invalid(file, ":", rows.front().line,
                 ": cannot tell whether this row is the header; say --header-line N or "
                 "--no-header, and check --delimiter");
}

}  // namespace fairpick::cli
