#ifndef FAIRPICK_CORE_RETRIEVE_RULE_VALUES_H_
#define FAIRPICK_CORE_RETRIEVE_RULE_VALUES_H_

#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/retrieve/plan.h"

namespace fairpick {

// Numbers the values whose rules *bind*: those for which some page of the given rows would break a
// maximum or the spacing, or miss a minimum. The searches never hear of the others, so a rule that
// binds nothing changes nothing. A value has a number for each rule on its attribute.
//
// Threads: for one at a time. It refers to the plan.
class RuleValues {
 public:
  RuleValues(const Plan& plan, const ScoredRows& rows, int places);

  bool bind() const { return binding_ > 0; }
  // By ValueIndex. The named values come first, and the others as Of() meets them.
  const std::vector<Quotas::Value>& ranges() const { return ranges_; }
  const std::vector<absl::string_view>& names() const { return names_; }

  Values Of(const ScoredRow& row);  // Lasts until the next call.

 private:
  const Plan& plan_;
  std::vector<absl::flat_hash_map<ValueKey, std::optional<ValueIndex>>> numbers_;  // By rule.
  size_t binding_ = 0;
  std::vector<Quotas::Value> ranges_;
  std::vector<absl::string_view> names_;
  std::vector<ValueIndex> found_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_RULE_VALUES_H_
