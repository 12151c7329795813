#include "client/cli/table.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/spelling.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

bool LooksLikeFormula(absl::string_view cell) {
  cell = absl::StripLeadingAsciiWhitespace(cell);
  if (cell.find_first_of("=+-@") != 0) return false;
  return !(absl::ascii_isdigit(cell.back()) && (ParseNumber(cell, '.') || ParseNumber(cell, ',')));
}

void AppendCsvCell(std::string* out, std::string cell) {
  if (LooksLikeFormula(cell)) cell = absl::StrCat("'", cell);
  if (cell.find_first_of(",;\t\"\r\n") == std::string::npos &&
      absl::StripAsciiWhitespace(cell) == cell) {
    *out += cell;
  } else {
    absl::StrAppend(out, "\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
  }
}

}  // namespace

std::string AsText(const Table& table) {
  Table shown = table;
  std::vector<size_t> widths;
  for (std::vector<std::string>& row : shown) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) {
      row[i] = Printable(row[i]);
      widths[i] = std::max(widths[i], DisplayWidth(row[i]));
    }
  }
  std::string text;
  for (const std::vector<std::string>& row : shown) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      absl::StrAppend(&line, row[i], std::string(widths[i] - DisplayWidth(row[i]) + 2, ' '));
    }
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

std::string AsCsv(const Table& table) {
  std::string csv;
  for (const auto& row : table) absl::StrAppend(&csv, absl::StrJoin(row, ",", AppendCsvCell), "\n");
  return csv;
}

}  // namespace fairpick::cli
