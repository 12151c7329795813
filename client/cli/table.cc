#include "client/cli/table.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/cli/input/parse.h"
#include "core/text.h"

namespace fairpick::cli {
namespace {

size_t Width(const std::string& utf8) {
  return std::count_if(utf8.begin(), utf8.end(), [](char byte) { return (byte & 0xC0) != 0x80; });
}

void AppendCsvCell(std::string* out, std::string cell) {
  const absl::string_view visible = absl::StripLeadingAsciiWhitespace(cell);
  if (visible.find_first_of("=+-@") == 0 && !ParseNumber(cell)) cell = absl::StrCat("'", cell);
  if (cell.find_first_of(",;\t\"\r\n") == std::string::npos) {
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
      row[i] = IsUtf8(row[i]) ? Printable(row[i]) : absl::CHexEscape(row[i]);
      widths[i] = std::max(widths[i], Width(row[i]));
    }
  }
  std::string text;
  for (const std::vector<std::string>& row : shown) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      absl::StrAppend(&line, row[i], std::string(widths[i] - Width(row[i]) + 2, ' '));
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
