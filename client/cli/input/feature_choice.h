#ifndef FAIRPICK_CLIENT_CLI_INPUT_FEATURE_CHOICE_H_
#define FAIRPICK_CLIENT_CLI_INPUT_FEATURE_CHOICE_H_

#include <deque>

#include "absl/status/status.h"
#include "client/cli/input/column_plan.h"

namespace fairpick::cli {

// Measures the features, and puts them in the stream's order. If no flag named them, they are the
// stream's, or the one column of vectors, or else the other columns that hold numbers and are no
// index. It then says which it took.
absl::Status PlanFeatures(const Layout& layout, const std::deque<Row>& sample,
                          const InputOptions& options, ColumnPlan& plan);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_FEATURE_CHOICE_H_
