#ifndef FAIRPICK_CLIENT_CLI_INPUT_TOTALS_H_
#define FAIRPICK_CLIENT_CLI_INPUT_TOTALS_H_

#include <vector>

#include "client/cli/input/row_decoder.h"

namespace fairpick::cli {

// A spreadsheet's row of totals would be the most outlying element of all. It has to say so, and
// most of its numbers must be sums, since "Total" may also be a name.
class TotalSpotter {
 public:
  enum class Verdict { kElement, kNamedLikeTotal, kTotal };

  // For each record in turn.
  Verdict Judge(const Record& record, const ColumnPlan& plan);

 private:
  std::vector<double> sums_;  // Since the last total.
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_TOTALS_H_
