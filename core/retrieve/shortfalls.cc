#include "core/retrieve/shortfalls.h"

#include <algorithm>
#include <bit>
#include <set>
#include <string>
#include <utility>

#include "core/base/text.h"

namespace fairpick {
namespace {

// The attributes whose maximums or spacing keep off the top page the points for which `would_help`.
// If some point is kept off by one alone, only such are named.
std::vector<std::string> LimitsOn(const Draft& draft, absl::FunctionRef<bool(Index)> would_help) {
  const Points& points = draft.candidates.points;
  std::vector<int> of_group(draft.groups.size());
  std::vector<int> of_value(draft.wanted_values.size());
  std::vector<bool> is_shown(points.size());
  for (const Index point : draft.candidates.top_page) {
    is_shown[point] = true;
    ++of_group[points.group(point)];
    for (const ValueIndex value : points.values(point)) ++of_value[value];
  }
  std::set<std::string> alone;
  std::set<std::string> together;
  for (Index point = 0; point < points.size(); ++point) {
    if (is_shown[point] || !would_help(point)) continue;
    uint64_t full = 0;  // A bit for each rule, and the highest for the fairness.
    uint64_t spaced = 0;
    const GroupIndex group = points.group(point);
    if (of_group[group] >= draft.shares.Of(draft.groups[group]).most_to_fill)
      full = uint64_t{1} << 63;
    for (const ValueIndex value : points.values(point)) {
      const Quotas::Value& range = draft.wanted_values[value];
      if (of_value[value] >= range.most) full |= uint64_t{1} << range.rule;
      if (range.span > 0 && of_value[value] >= range.per_span) spaced |= uint64_t{1} << range.rule;
    }
    const uint64_t limits = full != 0 ? full : spaced;
    for (uint64_t rest = limits; rest != 0; rest &= rest - 1) {
      const int rule = std::countr_zero(rest);
      (std::has_single_bit(limits) ? alone : together)
          .emplace(rule == 63 ? "" : draft.plan->rules[rule].attribute);
    }
  }
  const std::set<std::string>& named = alone.empty() ? together : alone;
  return {named.begin(), named.end()};
}

}  // namespace

std::vector<Shortfall> ShortfallsOf(const Draft& draft) {
  const Points& points = draft.candidates.points;
  const Quotas& attained = draft.candidates.quotas;
  std::vector<Shortfall> shortfalls;
  const auto add = [&](Shortfall shortfall, absl::FunctionRef<bool(Index)> would_help) {
    if (shortfall.found >= shortfall.wanted || std::ranges::count(shortfalls, shortfall) > 0)
      return;
    shortfall.limited_by = LimitsOn(draft, would_help);
    shortfall.search_gave_up = draft.fit.gave_up;
    shortfalls.push_back(std::move(shortfall));
  };
  int missed = 0;
  for (const Shares::Share& share : draft.shares.listed()) {
    if (share.wanted.least == 0) continue;
    const size_t group = std::ranges::find(draft.groups, KeyOf(share.label)) - draft.groups.begin();
    const int found = group < draft.groups.size() ? attained.groups[group].least : 0;
    add({share.label, share.wanted.least, found},
        [&](Index point) { return points.group(point) == group; });
    missed += std::max(0, share.wanted.least - found);
  }
  for (ValueIndex value = 0; value < draft.value_names.size(); ++value) {
    const Quotas::Value& wanted = draft.wanted_values[value];
    Shortfall shortfall{.wanted = wanted.least, .found = attained.values[value].least};
    const absl::string_view attribute = draft.plan->rules[wanted.rule].attribute;
    if (attribute.empty()) {
      shortfall.group = std::string(draft.value_names[value]);
    } else {
      shortfall.attribute = std::string(attribute);
      shortfall.value = std::string(draft.value_names[value]);
    }
    add(shortfall,
        [&](Index point) { return std::ranges::binary_search(points.values(point), value); });
  }
  const int k = draft.plan->k();
  if (attained.places() + std::max(missed, MissedPlaces(draft.wanted_values, attained)) < k)
    add({std::nullopt, k, attained.places()}, [](Index /*point*/) { return true; });
  return shortfalls;
}

absl::Status ShortfallError(const std::vector<Shortfall>& shortfalls, const Pool& pool) {
  const Shortfall& first = shortfalls.front();
  return absl::FailedPreconditionError(absl::StrCat(
      "too few elements: ", SubjectOf(first), " needs ", first.wanted, ", found ", first.found,
      CauseOf(first),
      shortfalls.size() > 1 ? absl::StrCat(" (and ", shortfalls.size() - 1, " more)") : "",
      pool.complete ? "" : "; the window may have more than the sketch holds: see keep all"));
}

}  // namespace fairpick
