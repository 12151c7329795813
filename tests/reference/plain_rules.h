// Conditions and rules read word for word, for pages that are lists of a Dataset's rows. The group
// counts as the attribute "", with the value "g" and its number in two digits.

#ifndef FAIRPICK_TESTS_REFERENCE_PLAIN_RULES_H_
#define FAIRPICK_TESTS_REFERENCE_PLAIN_RULES_H_

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "core/model/rules.h"
#include "tests/reference/dataset.h"

namespace fairpick::reference {

std::set<std::string> ValuesOf(const Dataset& data, size_t row, const std::string& attribute);
int CountOf(const Dataset& data, const Rows& page, const std::string& attribute,
            const std::string& value);

Rows Matching(const Dataset& data, const std::vector<Condition>& where);

bool KeepsMaximums(const Dataset& data, const Rows& page, const std::vector<Rule>& rules);
bool KeepsSpacing(const Dataset& data, const Rows& page, const std::vector<Rule>& rules);
int Lacking(const Dataset& data, const Rows& page,
            const std::vector<Rule>& rules);  // Over all minimums.
// Whether no prefix is more than one place behind a minimum's share.
bool KeepsPace(const Dataset& data, const Rows& page, const std::vector<Rule>& rules);

// Visits every set of up to k of the rows that keeps the maximums, and in some order the spacing.
void ForEachAllowedSet(const Dataset& data, const Rows& rows, size_t k,
                       const std::vector<Rule>& rules,
                       const std::function<void(const Rows&)>& visit);

}  // namespace fairpick::reference

#endif  // FAIRPICK_TESTS_REFERENCE_PLAIN_RULES_H_
