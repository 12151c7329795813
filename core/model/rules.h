// Conditions and rules on attributes. fairpick.proto describes each field. An empty `attribute`
// stands for the group.

#ifndef FAIRPICK_CORE_MODEL_RULES_H_
#define FAIRPICK_CORE_MODEL_RULES_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/model/fairness.h"

namespace fairpick {

struct Condition {
  std::string attribute;
  std::vector<std::string> any_of;
  std::vector<std::string> none_of;
  std::optional<double> at_least;
  std::optional<double> at_most;
  std::vector<Condition> either;
  std::optional<bool> exists;
  bool any_of_given = false;

  bool has_range() const { return at_least || at_most; }
  bool operator==(const Condition&) const = default;
};

// Visits the conditions and their alternatives.
void ForEachCondition(const std::vector<Condition>& where,
                      absl::FunctionRef<void(const Condition&)> visit);

struct Boost {
  std::vector<Condition> where;
  double lift = 0;

  bool operator==(const Boost&) const = default;
};

struct Rule {
  std::string attribute;
  std::map<std::string, int> min_counts;
  std::map<std::string, int> max_counts;
  std::optional<int> max_per_value;
  std::optional<int> max_per_span;
  std::optional<int> span;

  bool has_counts() const { return !min_counts.empty() || !max_counts.empty() || max_per_value; }
  int Most(const std::string& value) const;  // The largest k where there is no maximum.
  bool operator==(const Rule&) const = default;
};

absl::Status CheckConditions(const std::vector<Condition>& where);
absl::Status CheckBoosts(const std::vector<Boost>& boosts);
absl::Status CheckRules(const std::vector<Rule>& rules);

// Lays a request's rules over a stream's. A field that is set replaces that field in the rules on
// the same attribute.
std::vector<Rule> Override(std::vector<Rule> base, const std::vector<Rule>& changes);

// A resolved fairness with the counts of the rules on the group among its own bounds, if it has
// room for them. A policy then shares out the places within those.
Fairness WithGroupRules(const Fairness& resolved, const std::vector<Rule>& rules);
// Whether this fairness sees to all of a rule's counts.
bool Implies(const Fairness& resolved, const Rule& rule);

// `genre "noir"`, or `group "news"`.
std::string Describe(absl::string_view attribute, absl::string_view value);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_RULES_H_
