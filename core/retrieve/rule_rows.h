#ifndef FAIRPICK_CORE_RETRIEVE_RULE_ROWS_H_
#define FAIRPICK_CORE_RETRIEVE_RULE_ROWS_H_

#include <optional>

#include "core/retrieve/row_source.h"
#include "core/retrieve/shares.h"

namespace fairpick {

// Rules may keep most of a shortlist off the page. This finds the rows beyond it that they call
// for: the best of each value with a minimum, and those that it takes to fill each place in turn
// with the best row that fits, each with its runners-up.
//
// Returns nothing if the rules need too many scans; the caller then takes every row.
std::optional<ScoredRows> RowsForRules(const Plan& plan, const Shares& shares, RowSource& source,
                                       const ScoredRows& shortlist);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_RULE_ROWS_H_
