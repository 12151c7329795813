#include "client/cli/input/column_plan.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "client/cli/input/parse.h"
#include "core/status_macros.h"
#include "core/text.h"

namespace fairpick::cli {
namespace {

std::string ListColumns(const std::vector<std::string>& header) {
  constexpr size_t kShown = 20;
  std::vector<std::string> shown;
  for (size_t i = 0; i < std::min(kShown, header.size()); ++i) shown.push_back(Quote(header[i]));
  if (header.size() > kShown) shown.emplace_back("...");
  return absl::StrJoin(shown, ", ");
}

absl::StatusOr<std::vector<size_t>> FindColumns(absl::string_view flag,
                                                const std::vector<std::string>& names,
                                                const std::vector<std::string>& header) {
  std::vector<size_t> columns;
  for (const std::string& name : names) {
    const auto found = std::find(header.begin(), header.end(), name);
    if (found == header.end()) {
      return Invalid(flag, ": no column is named ", Quote(name), "; the columns are ",
                     ListColumns(header));
    }
    if (std::find(found + 1, header.end(), name) != header.end()) {
      return Invalid(flag, ": two columns are named ", Quote(name));
    }
    columns.push_back(found - header.begin());
  }
  return columns;
}

bool IsNumeric(size_t column, const std::deque<Row>& sample) {
  int numbers = 0;
  int words = 0;
  for (const Row& row : sample) {
    if (column >= row.cells.size() || absl::StripAsciiWhitespace(row.cells[column]).empty())
      continue;
    ++(ParseNumber(row.cells[column]) ? numbers : words);
  }
  return numbers > 0 && numbers >= words;
}

}  // namespace

absl::StatusOr<ColumnPlan> PlanColumns(const ColumnNames& names,
                                       const std::vector<std::string>& header,
                                       const std::deque<Row>& sample) {
  ColumnPlan plan;
  FAIRPICK_ASSIGN_OR_RETURN(plan.id, FindColumns("--id", names.id, header));
  FAIRPICK_ASSIGN_OR_RETURN(plan.group, FindColumns("--group", names.group, header));
  FAIRPICK_ASSIGN_OR_RETURN(plan.features, FindColumns("--features", names.features, header));
  FAIRPICK_ASSIGN_OR_RETURN(plan.score, FindColumns("--score", names.score, header));
  FAIRPICK_ASSIGN_OR_RETURN(plan.time, FindColumns("--time", names.time, header));
  FAIRPICK_ASSIGN_OR_RETURN(plan.payload, FindColumns("--payload", names.payload, header));
  if (!plan.features.empty()) return plan;

  std::set<size_t> taken;
  for (const auto* role : {&plan.id, &plan.group, &plan.score, &plan.time, &plan.payload}) {
    taken.insert(role->begin(), role->end());
  }
  for (size_t column = 0; column < header.size(); ++column) {
    if (taken.contains(column) || header[column].empty()) continue;
    if (sample.empty() || IsNumeric(column, sample)) plan.features.push_back(column);
  }
  if (plan.features.empty()) {
    return Invalid("no column of numbers is left for the features, among ", ListColumns(header));
  }
  return plan;
}

}  // namespace fairpick::cli
