#ifndef FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_
#define FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_

#include <cstddef>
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
  std::map<size_t, ColumnType> types;  // By column, where a flag declares one.

  bool chosen = false;                     // Whether no flag named the features.
  std::vector<std::string> feature_names;  // Of the vector's values, if the file names each.

  size_t dimension() const;
};

// Finds columns by their name, in any letter case, or by their number or a range of numbers from 1.
absl::StatusOr<ColumnPlan> FindColumns(const ColumnNames& names, const Layout& layout);

// Those with this name, or else with one that differs only in case.
std::vector<size_t> Named(const std::string& name, const std::vector<std::string>& header);

// `column "price"`, or `column 3`.
std::string Describe(const Layout& layout, size_t column);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_COLUMN_PLAN_H_
