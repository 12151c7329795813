#include "core/solve/rule_values.h"

#include <algorithm>
#include <map>

#include "core/base/text.h"

namespace fairpick {

RuleValues::RuleValues(const Request& resolved) {
  const int k = *resolved.fairness.k;
  for (const Rule& rule : resolved.rules) {
    const bool counts = rule.has_counts() && !Implies(resolved.fairness, rule);
    const bool spaces = rule.span > rule.max_per_span;
    if (!counts && !spaces) continue;
    const Quotas::Value plain{.most = k,
                              .per_span = spaces ? *rule.max_per_span : 0,
                              .span = spaces ? *rule.span : 0,
                              .rule = rules_.size()};
    Counted& counted = rules_.emplace_back(Counted{rule.attribute});
    if (spaces || rule.max_per_value) counted.others = plain;
    if (!counts) continue;
    if (rule.max_per_value) counted.others->most = *rule.max_per_value;

    std::map<std::string, int> least = rule.min_counts;
    for (const auto& [value, most] : rule.max_counts) least.try_emplace(value);
    for (const auto& [value, count] : least) {
      Quotas::Value range = plain;
      range.least = count;
      range.most = rule.Most(value);
      Add(counted, KeyIn(rule.attribute, value), range);
      const auto named = rule.min_counts.find(value);
      named_.push_back(
          {rule.attribute,
           (named != rule.min_counts.end() ? named : rule.max_counts.find(value))->first});
    }
  }
}

ValueIndex RuleValues::Add(Counted& rule, ValueKey key, const Quotas::Value& range) {
  const auto index = static_cast<ValueIndex>(ranges_.size());
  rule.indices.emplace(key, index);
  ranges_.push_back(range);
  keys_.push_back(key);
  return index;
}

Values RuleValues::Of(const Tags& element) {
  found_.clear();
  for (Counted& rule : rules_) {
    ForEachKeyOf(element, rule.attribute, [&](ValueKey key) {
      if (const auto known = rule.indices.find(key); known != rule.indices.end()) {
        found_.push_back(known->second);
      } else if (rule.others) {
        found_.push_back(Add(rule, key, *rule.others));
      }
    });
  }
  std::ranges::sort(found_);
  found_.erase(std::unique(found_.begin(), found_.end()), found_.end());
  return found_;
}

void RuleValues::RequireOf(ValueIndex value, Filter& filter) const {
  filter.RequireAnyOf(rules_[ranges_[value].rule].attribute, {keys_[value]});
}

void RuleValues::Bar(absl::FunctionRef<bool(ValueIndex)> barred, Filter& filter) const {
  std::vector<std::vector<ValueKey>> keys(rules_.size());
  for (ValueIndex value = 0; value < ranges_.size(); ++value) {
    if (barred(value)) keys[ranges_[value].rule].push_back(keys_[value]);
  }
  for (size_t rule = 0; rule < rules_.size(); ++rule)
    filter.RequireNoneOf(rules_[rule].attribute, std::move(keys[rule]));
}

absl::Status RuleValues::CheckPinned(absl::Span<const ElementView> pinned) {
  absl::flat_hash_map<ValueIndex, int> counts;
  for (const ElementView& element : pinned) {
    for (const ValueIndex value : Of(Tags::Of(element))) {
      const Quotas::Value& range = ranges_[value];
      if (++counts[value] <= range.most) continue;
      const absl::string_view attribute = rules_[range.rule].attribute;
      return Invalid("the request includes id ", Quote(element.id), ", which makes ", counts[value],
                     " of one ", attribute.empty() ? "group" : "value of " + Quote(attribute),
                     ", but a rule allows only ", range.most);
    }
  }
  return absl::OkStatus();
}

}  // namespace fairpick
