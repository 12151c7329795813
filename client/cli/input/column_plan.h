#ifndef FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_
#define FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_

#include <cstddef>
#include <deque>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/csv_reader.h"

namespace fairpick::cli {

// Which columns play which part. Only `group` and `features` may hold more than one.
template <class Column>
struct ColumnRoles {
  std::vector<Column> id;
  std::vector<Column> group;
  std::vector<Column> features;
  std::vector<Column> score;
  std::vector<Column> time;
  std::vector<Column> payload;
};

using ColumnNames = ColumnRoles<std::string>;
using ColumnPlan = ColumnRoles<size_t>;

// Finds the named columns in the header. If no features are named, they are the other columns that
// have a name and in which most filled cells of `sample` are numbers, so that a bad cell is
// reported instead of turning its column into text.
absl::StatusOr<ColumnPlan> PlanColumns(const ColumnNames& names,
                                       const std::vector<std::string>& header,
                                       const std::deque<Row>& sample);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_
