#include "core/model/rules.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/types/span.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

template <class Entry>
absl::Status CheckEach(absl::string_view field, const std::vector<Entry>& entries, size_t limit);

int DepthOf(const Condition& condition) {
  int deepest = 0;
  for (const Condition& alternative : condition.either)
    deepest = std::max(deepest, DepthOf(alternative));
  return deepest + 1;
}

absl::Status CheckOne(const Condition& condition) {
  if (condition.any_of.empty() && !condition.any_of_given && condition.none_of.empty() &&
      !condition.has_range() && !condition.exists && condition.either.empty())
    return Invalid(
        "it needs values in any_of or none_of, or at_least or at_most, exists or either");
  if (condition.exists && condition.attribute.empty())
    return Invalid("exists needs an attribute, since every element has a group");
  int64_t alternatives = 0;
  ForEachCondition(condition.either, [&](const Condition& /*each*/) { ++alternatives; });
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the number of conditions in either", alternatives, 0, limits::kAlternatives));
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the depth of either", DepthOf(condition), 1, limits::kConditionDepth));
  FAIRPICK_RETURN_IF_ERROR(CheckEach("either", condition.either, limits::kAlternatives));
  const size_t values = std::max(condition.any_of.size(), condition.none_of.size());
  if (values > limits::kConditionValues)
    return Invalid("it lists ", values, " values, the limit is ", limits::kConditionValues);
  if (condition.has_range() && condition.attribute.empty())
    return Invalid("at_least and at_most need an attribute, since a group is text");
  if (std::isnan(condition.at_least.value_or(0)) || std::isnan(condition.at_most.value_or(0)))
    return Invalid("at_least and at_most must be numbers, not NaN");
  if (condition.at_least && condition.at_most && *condition.at_least > *condition.at_most)
    return Invalid("at_least is ", *condition.at_least, ", above at_most ", *condition.at_most);
  return absl::OkStatus();
}

absl::Status CheckValueCounts(absl::string_view field, const std::map<std::string, int>& counts) {
  if (counts.size() > limits::kRuleValues)
    return Invalid(field, " names ", counts.size(), " values, the limit is ", limits::kRuleValues);
  for (const auto& [value, count] : counts) {
    if (count < 0 || count > limits::kK)
      return CheckRange(absl::StrCat(field, "[", Quote(value), "]"), count, 0, limits::kK);
  }
  return absl::OkStatus();
}

absl::Status CheckOne(const Rule& rule) {
  if (rule.span.has_value() != rule.max_per_span.has_value())
    return Invalid("max_per_span and span go together: set both");
  if (!rule.has_counts() && !rule.span)
    return Invalid("it needs min_counts, max_counts, max_per_value or max_per_span");
  FAIRPICK_RETURN_IF_ERROR(CheckValueCounts("min_counts", rule.min_counts));
  FAIRPICK_RETURN_IF_ERROR(CheckValueCounts("max_counts", rule.max_counts));
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("max_per_value", rule.max_per_value.value_or(1), 1, limits::kK));
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("max_per_span", rule.max_per_span.value_or(1), 1, limits::kK));
  FAIRPICK_RETURN_IF_ERROR(CheckRange("span", rule.span.value_or(1), 1, limits::kK));
  for (const auto& [value, least] : rule.min_counts) {
    if (least <= rule.Most(value)) continue;
    return Invalid("min_counts[", Quote(value), "] is ", least, ", above the value's maximum of ",
                   rule.Most(value));
  }
  return absl::OkStatus();
}

template <class Entry>
absl::Status CheckEach(absl::string_view field, const std::vector<Entry>& entries, size_t limit) {
  if (entries.size() > limit)
    return Invalid(field, " has ", entries.size(), " entries, the limit is ", limit);
  for (size_t i = 0; i < entries.size(); ++i) {
    const std::string& attribute = entries[i].attribute;
    absl::Status status = attribute.empty() ? absl::OkStatus() : CheckAttributeName(attribute);
    status.Update(CheckOne(entries[i]));
    if (!status.ok())
      return Prefixed(absl::StrCat(field, "[", i, "] (attribute ", Quote(attribute), ")"), status);
  }
  return absl::OkStatus();
}

Fairness Tightened(const Fairness& fairness, const Rule& rule) {
  Fairness tight = fairness;
  for (const auto& [group, least] : rule.min_counts)
    tight.min_counts[group] = std::max(least, fairness.Least(group));
  for (const GroupCounts* named : {&fairness.max_counts, &rule.max_counts}) {
    for (const auto& [group, most] : *named)
      tight.max_counts[group] = std::min(fairness.Most(group), rule.Most(group));
  }
  if (rule.max_per_value)
    tight.max_per_group =
        std::min(*rule.max_per_value, fairness.max_per_group.value_or(limits::kK));
  return tight;
}

bool HasMaximums(const Rule& rule) { return !rule.max_counts.empty() || rule.max_per_value; }

// Where both have one, the lower holds.
void TakeMaximums(const Rule& from, Rule& to) {
  for (const auto& [value, most] : from.max_counts) {
    int& own = to.max_counts.try_emplace(value, most).first->second;
    own = std::min(own, most);
  }
  if (from.max_per_value)
    to.max_per_value = std::min(*from.max_per_value, to.max_per_value.value_or(limits::kK));
}

}  // namespace

int Rule::Most(const std::string& value) const {
  const auto found = max_counts.find(value);
  return found == max_counts.end() ? max_per_value.value_or(limits::kK) : found->second;
}

absl::Status CheckConditions(const std::vector<Condition>& where) {
  return CheckEach("where", where, limits::kConditions);
}

void ForEachCondition(const std::vector<Condition>& where,
                      absl::FunctionRef<void(const Condition&)> visit) {
  for (const Condition& condition : where) {
    visit(condition);
    ForEachCondition(condition.either, visit);
  }
}

absl::Status CheckBoosts(const std::vector<Boost>& boosts) {
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the number of boosts", std::ssize(boosts), 0, limits::kBoosts));
  for (size_t i = 0; i < boosts.size(); ++i) {
    const std::string field = absl::StrCat("boosts[", i, "].");
    if (boosts[i].where.empty()) return Invalid(field, "where is empty");
    if (!(std::abs(boosts[i].lift) <= limits::kMaxLift))
      return Invalid(field, "lift is ", boosts[i].lift, ", must be within +/-", limits::kMaxLift);
    FAIRPICK_RETURN_IF_ERROR(CheckEach(field + "where", boosts[i].where, limits::kConditions));
  }
  return absl::OkStatus();
}

absl::Status CheckRules(const std::vector<Rule>& rules) {
  return CheckEach("rules", rules, limits::kRules);
}

std::vector<Rule> Override(std::vector<Rule> base, const std::vector<Rule>& changes) {
  for (Rule& rule : base) {
    for (const Rule& change : changes) {
      if (change.attribute != rule.attribute) continue;
      if (!change.min_counts.empty()) rule.min_counts.clear();
      if (!change.max_counts.empty()) rule.max_counts.clear();
      if (change.max_per_value) rule.max_per_value.reset();
      if (change.span) rule.max_per_span = rule.span = std::nullopt;
    }
  }
  // max_counts override max_per_value only within a rule, so a change that sets one of the two
  // takes over what is left of the other.
  std::vector<Rule> merged = changes;
  for (Rule& rule : base) {
    bool taken = false;
    for (Rule& change : absl::MakeSpan(merged).first(changes.size())) {
      if (change.attribute != rule.attribute || !HasMaximums(change)) continue;
      TakeMaximums(rule, change);
      taken = true;
    }
    if (taken) {
      rule.max_counts.clear();
      rule.max_per_value.reset();
    }
    if (rule.has_counts() || rule.span) merged.push_back(std::move(rule));
  }
  return merged;
}

Fairness WithGroupRules(const Fairness& resolved, const std::vector<Rule>& rules) {
  Fairness fairness = resolved;
  for (const Rule& rule : rules) {
    if (!rule.attribute.empty() || !fairness.quotas.empty()) continue;
    fairness = Resolve(Tightened(fairness, rule), Policy::kEqual).value_or(fairness);
  }
  return fairness;
}

bool Implies(const Fairness& resolved, const Rule& rule) {
  return rule.attribute.empty() && resolved.quotas.empty() && Tightened(resolved, rule) == resolved;
}

std::string Describe(absl::string_view attribute, absl::string_view value) {
  return absl::StrCat(attribute.empty() ? "group" : Printable(attribute), " ", Quote(value));
}

}  // namespace fairpick
