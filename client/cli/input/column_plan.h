#ifndef FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_
#define FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_

#include <cstddef>
#include <deque>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/options.h"
#include "client/cli/input/row_source.h"

namespace fairpick::cli {

struct ColumnPlan : ColumnRoles<size_t> {
  std::vector<size_t> vector_sizes;  // By feature: the values in its cell, or 0 for a bare number.
  std::vector<size_t> worded;        // Left out for the words in the sample.
  std::vector<size_t> undecided;     // Empty throughout the sample, so they may yet hold numbers.
  std::map<size_t, std::string>
      names;  // By column: what the flags call it, where that is no number.

  size_t dimension() const;
};

// Finds columns by their name, in any letter case, or by their number or a range of numbers from 1.
absl::StatusOr<ColumnPlan> FindColumns(const ColumnNames& names, const Layout& layout);

// Measures the features. If none were named, they are the one column of vectors, or else the other
// columns that hold numbers and are no index.
absl::Status PlanFeatures(const Layout& layout, const std::deque<Row>& sample, const Warn& warn,
                          ColumnPlan& plan);

// `column "price"`, or `column 3`.
std::string Describe(const Layout& layout, size_t column);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_
