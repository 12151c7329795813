#ifndef FAIRPICK_CLIENT_CLI_TABLE_H_
#define FAIRPICK_CLIENT_CLI_TABLE_H_

#include <string>
#include <vector>

namespace fairpick::cli {

// Rows of cells, the header first.
using Table = std::vector<std::vector<std::string>>;

// In aligned columns, with control characters escaped.
std::string AsText(const Table& table);

// As RFC 4180. A cell that a spreadsheet would run as a formula gets a leading apostrophe.
std::string AsCsv(const Table& table);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_TABLE_H_
