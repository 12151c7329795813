#ifndef FAIRPICK_CORE_SOLVE_RULE_LEADERS_H_
#define FAIRPICK_CORE_SOLVE_RULE_LEADERS_H_

#include <optional>
#include <vector>

#include "core/solve/groups.h"
#include "core/solve/rule_values.h"
#include "core/solve/sieve.h"

namespace fairpick {

// Rules may keep most leaders off the page. This adds the most relevant elements that fill them
// several times over: those that minimums need, and then the others. Whenever the ones at hand run
// out, it sieves the list again for elements that have no full value.
//
// `leaders` are those that the sieve has found for `wanted`, and `settled` does not have them. If a
// value has fewer elements than its minimum, all of them are among the leaders afterwards. Returns
// false if it gives up, since the list would have to be sieved too often.
bool AddRuleLeaders(const Sieving& sieving, std::vector<bool> settled, const Wanted& wanted,
                    Groups& groups, RuleValues& values, std::vector<Leader>& leaders);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_RULE_LEADERS_H_
