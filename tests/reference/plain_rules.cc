#include "tests/reference/plain_rules.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"

namespace fairpick::reference {
namespace {

bool Passes(const Dataset& data, size_t row, const Condition& condition) {
  const auto holds = [&](const Condition& one) { return Passes(data, row, one); };
  if (!condition.either.empty() && std::ranges::none_of(condition.either, holds)) return false;
  if (condition.exists == ValuesOf(data, row, condition.attribute).empty()) return false;
  const std::set<std::string> values = ValuesOf(data, row, condition.attribute);
  const auto has = [&](const std::string& value) { return values.contains(value); };
  if (!condition.any_of.empty() && std::ranges::none_of(condition.any_of, has)) return false;
  if (std::ranges::any_of(condition.none_of, has)) return false;
  if (!condition.at_least && !condition.at_most) return true;
  const auto found = data.attributes[row].find(condition.attribute);
  const double* number =
      found == data.attributes[row].end() ? nullptr : std::get_if<double>(&found->second);
  return number != nullptr && *number >= condition.at_least.value_or(*number) &&
         *number <= condition.at_most.value_or(*number);
}

// Whether the last row is far enough from those before it.
bool EndsSpaced(const Dataset& data, const Rows& page, const std::vector<Rule>& rules) {
  for (const Rule& rule : rules) {
    if (!rule.span) continue;
    const Rows span(page.end() - std::min<ptrdiff_t>(*rule.span, std::ssize(page)), page.end());
    for (const std::string& value : ValuesOf(data, page.back(), rule.attribute)) {
      if (CountOf(data, span, rule.attribute, value) > *rule.max_per_span) return false;
    }
  }
  return true;
}

bool CanFollow(const Dataset& data, Rows page, const Rows& rest, const std::vector<Rule>& rules) {
  page.push_back(0);
  for (const size_t row : rest) {
    page.back() = row;
    Rows others = rest;
    std::erase(others, row);
    if (EndsSpaced(data, page, rules) && CanFollow(data, page, others, rules)) return true;
  }
  return rest.empty();
}

}  // namespace

std::set<std::string> ValuesOf(const Dataset& data, size_t row, const std::string& attribute) {
  if (attribute.empty()) return {absl::StrCat("g", absl::Dec(data.groups[row], absl::kZeroPad2))};
  const auto found = data.attributes[row].find(attribute);
  if (found == data.attributes[row].end()) return {};
  if (const auto* text = std::get_if<std::string>(&found->second)) return {*text};
  if (const auto* number = std::get_if<double>(&found->second)) return {absl::StrCat(*number)};
  const auto& list = std::get<std::vector<std::string>>(found->second);
  return {list.begin(), list.end()};
}

int CountOf(const Dataset& data, const Rows& page, const std::string& attribute,
            const std::string& value) {
  return static_cast<int>(std::ranges::count_if(
      page, [&](size_t row) { return ValuesOf(data, row, attribute).contains(value); }));
}

Rows Matching(const Dataset& data, const std::vector<Condition>& where) {
  Rows rows = data.All();
  for (const Condition& condition : where)
    std::erase_if(rows, [&](size_t row) { return !Passes(data, row, condition); });
  return rows;
}

bool KeepsMaximums(const Dataset& data, const Rows& page, const std::vector<Rule>& rules) {
  for (const Rule& rule : rules) {
    std::map<std::string, int> counts;
    for (const size_t row : page) {
      for (const std::string& value : ValuesOf(data, row, rule.attribute)) {
        const int most = rule.max_counts.contains(value) ? rule.max_counts.at(value)
                                                         : rule.max_per_value.value_or(1'000);
        if (++counts[value] > most) return false;
      }
    }
  }
  return true;
}

bool KeepsSpacing(const Dataset& data, const Rows& page, const std::vector<Rule>& rules) {
  Rows prefix;
  return std::ranges::all_of(page, [&](size_t row) {
    prefix.push_back(row);
    return EndsSpaced(data, prefix, rules);
  });
}

int Lacking(const Dataset& data, const Rows& page, const std::vector<Rule>& rules) {
  int lacking = 0;
  for (const Rule& rule : rules) {
    for (const auto& [value, least] : rule.min_counts)
      lacking += std::max(0, least - CountOf(data, page, rule.attribute, value));
  }
  return lacking;
}

bool KeepsPace(const Dataset& data, const Rows& page, const std::vector<Rule>& rules) {
  for (const Rule& rule : rules) {
    for (const auto& [value, least] : rule.min_counts) {
      for (int length = 1; length <= std::ssize(page); ++length) {
        const int count =
            CountOf(data, {page.begin(), page.begin() + length}, rule.attribute, value);
        if ((count + 1) * std::ssize(page) < least * length) return false;
      }
    }
  }
  return true;
}

void ForEachAllowedSet(const Dataset& data, const Rows& rows, size_t k,
                       const std::vector<Rule>& rules,
                       const std::function<void(const Rows&)>& visit) {
  Rows set;
  const std::function<void(size_t)> extend = [&](size_t from) {
    if (!KeepsMaximums(data, set, rules)) return;
    if (CanFollow(data, {}, set, rules)) visit(set);
    for (size_t i = from; i < rows.size() && set.size() < k; ++i) {
      set.push_back(rows[i]);
      extend(i + 1);
      set.pop_back();
    }
  };
  extend(0);
}

}  // namespace fairpick::reference
