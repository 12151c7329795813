#include "client/cli/input/csv_reader.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "core/status_macros.h"
#include "core/text.h"

namespace fairpick::cli {
namespace {

constexpr int kEnd = std::char_traits<char>::eof();
constexpr size_t kMaxCellBytes = 4 << 20;

bool IsBlank(absl::string_view cell) { return absl::StripAsciiWhitespace(cell).empty(); }

}  // namespace

absl::Status CsvReader::Error(int64_t line, absl::string_view problem) const {
  return Invalid(name_, ":", line, ": ", problem);
}

absl::StatusOr<bool> CsvReader::Next(Row& row) {
  while (input_.sgetc() != kEnd) {
    FAIRPICK_RETURN_IF_ERROR(ReadRow(row));
    if (!std::all_of(row.cells.begin(), row.cells.end(), IsBlank)) return true;
  }
  return false;
}

absl::Status CsvReader::ReadRow(Row& row) {
  row.line = line_;
  row.cells.assign(1, "");
  bool quoted = false;
  for (int c = input_.sbumpc(); c != kEnd && c != '\n'; c = input_.sbumpc()) {
    std::string& cell = row.cells.back();
    if (c == '\r') {
      if (input_.sgetc() == '\n') input_.sbumpc();
      break;
    }
    if (c == '\0') return Error(line_, "the file is not UTF-8 text; save it as CSV in UTF-8");
    if (c == ',') {
      row.cells.emplace_back();
      quoted = false;
    } else if (quoted) {
      if (c != ' ') return Error(line_, "text follows a closing quote; write \"\" for a quote");
    } else if (c == '"' && IsBlank(cell)) {
      FAIRPICK_RETURN_IF_ERROR(ReadQuoted(cell));
      quoted = true;
    } else {
      cell += static_cast<char>(c);
      if (line_ == 1 && cell == "\xEF\xBB\xBF") cell.clear();
      if (cell.size() > kMaxCellBytes) return Error(line_, "a cell is longer than 4 MiB");
    }
  }
  ++line_;
  return absl::OkStatus();
}

absl::Status CsvReader::ReadQuoted(std::string& cell) {
  const int64_t opened = line_;
  cell.clear();
  for (int c = input_.sbumpc(); c != kEnd && cell.size() <= kMaxCellBytes; c = input_.sbumpc()) {
    if (c == '"') {
      if (input_.sgetc() != '"') return absl::OkStatus();
      input_.sbumpc();
    }
    if (c == '\n' || (c == '\r' && input_.sgetc() != '\n')) ++line_;
    cell += static_cast<char>(c);
  }
  return Error(opened, "a quote is never closed");
}

}  // namespace fairpick::cli
