#include "core/retrieve/rule_values.h"

#include <algorithm>

namespace fairpick {

RuleValues::RuleValues(const Plan& plan, const ScoredRows& rows, int places) : plan_(plan) {
  const auto binds = [&](const Quotas::Value& range, int64_t holders) {
    const int64_t most_on_page = std::min<int64_t>(holders, places);
    const int64_t least_on_page = places - (std::ssize(rows) - holders);
    return most_on_page > range.most || (range.span > 0 && most_on_page > range.per_span) ||
           std::max<int64_t>(least_on_page, 0) < range.least;
  };
  std::vector<ValueKey> keys;
  for (const CountedRule& rule : plan.rules) {
    std::vector<ValueKey> held;  // Sorted, they are counted in less memory than a map would take.
    for (const ScoredRow& row : rows) {
      rule.KeysOf(plan.TagsOf(row), keys);
      held.insert(held.end(), keys.begin(), keys.end());
    }
    std::ranges::sort(held);
    auto& numbers = numbers_.emplace_back();
    for (const auto& [key, text] : rule.named) {
      const auto [first, end] = std::equal_range(held.begin(), held.end(), key);
      if (!binds(rule.RangeOf(key), end - first)) continue;
      numbers.emplace(key, ranges_.size());
      ranges_.push_back(rule.RangeOf(key));
      names_.push_back(text);
    }
    for (auto begin = held.begin(), end = begin; begin != held.end(); begin = end) {
      end = std::find_if(begin, held.end(), [&](ValueKey key) { return key != *begin; });
      if (binds(rule.RangeOf(*begin), end - begin)) numbers.try_emplace(*begin);
    }
    binding_ += numbers.size();
  }
}

Values RuleValues::Of(const ScoredRow& row) {
  found_.clear();
  if (!bind()) return found_;
  const Tags tags = plan_.TagsOf(row);
  for (size_t rule = 0; rule < numbers_.size(); ++rule) {
    ForEachKeyOf(tags, plan_.rules[rule].attribute, [&](ValueKey key) {
      const auto found = numbers_[rule].find(key);
      if (found == numbers_[rule].end()) return;
      if (!found->second) {
        found->second = ranges_.size();
        ranges_.push_back(plan_.rules[rule].others);
      }
      found_.push_back(*found->second);
    });
  }
  std::ranges::sort(found_);
  found_.erase(std::unique(found_.begin(), found_.end()), found_.end());
  return found_;
}

}  // namespace fairpick
