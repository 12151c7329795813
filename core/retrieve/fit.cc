#include "core/retrieve/fit.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/search/arrange.h"
#include "core/search/constraint.h"
#include "core/search/top_page.h"

namespace fairpick {
namespace {

// Returns whether no minimum had to be lowered.
bool LowerMinimums(absl::Span<const Quotas::Value> wanted, Candidates& candidates) {
  Quotas& quotas = candidates.quotas;
  std::vector<int> groups(quotas.groups.size());
  std::vector<int> values(quotas.values.size());
  for (const Index point : candidates.top_page) {
    ++groups[candidates.points.group(point)];
    for (const ValueIndex value : candidates.points.values(point)) ++values[value];
  }
  bool met = true;
  for (size_t i = 0; i < groups.size(); ++i) {
    if (groups[i] >= quotas.groups[i].least) continue;
    met = false;
    quotas.groups[i] = {groups[i], groups[i]};
    candidates.promised[i] = std::min(candidates.promised[i], groups[i]);
  }
  for (size_t i = 0; i < values.size(); ++i) {
    met &= values[i] >= quotas.values[i].least;
    if (values[i] < wanted[i].least) quotas.values[i].least = quotas.values[i].most = values[i];
  }
  return met;
}

// Drops the least relevant points that no minimum needs, down to `size` if it can.
void LeaveGap(int size, const std::vector<double>& gains, Candidates& candidates) {
  Indices& page = candidates.top_page;
  const Points& points = candidates.points;
  const Quotas& quotas = candidates.quotas;
  if (std::ssize(page) <= size) return;
  ValueCounter values(quotas);
  std::vector<int> groups(quotas.groups.size());
  for (const Index point : page) {
    values.Add(points.values(point));
    ++groups[points.group(point)];
  }
  Indices by_gain = page;
  std::ranges::sort(by_gain, {}, [&](Index point) { return std::pair(gains[point], point); });
  for (const Index point : by_gain) {
    if (std::ssize(page) == size) return;
    const GroupIndex group = points.group(point);
    if (groups[group] <= quotas.groups[group].least ||
        values.CostOfLeaving(points.values(point)) > 0 ||
        std::ranges::binary_search(candidates.pinned, point))
      continue;
    Indices rest = page;
    std::erase(rest, point);
    if (std::optional<Indices> arranged = ArrangeAnyhow(points, quotas, rest)) {
      page = *std::move(arranged);
      values.Remove(points.values(point));
      --groups[group];
    }
  }
}

// Where no point meets two of a rule's minimums, each leaves the others less room. As maximums,
// those show a search which point is in the way.
void AddImpliedMaximums(const Points& points, Quotas& quotas) {
  std::map<size_t, int> reserved;  // By rule.
  for (const Quotas::Value& value : quotas.values) {
    if (value.least > 0) reserved[value.rule] += value.least;
  }
  for (Index point = 0; point < points.size() && !reserved.empty(); ++point) {
    std::optional<size_t> last_rule;
    for (const ValueIndex value : points.values(point)) {
      const Quotas::Value& range = quotas.values[value];
      if (range.least > 0 && std::exchange(last_rule, range.rule) == range.rule)
        reserved.erase(range.rule);
    }
  }
  for (Quotas::Value& value : quotas.values) {
    value.most = std::min(value.most, value.MostAmong(quotas.places()));
    if (const auto rule = reserved.find(value.rule); rule != reserved.end() && value.least > 0)
      value.most = std::min(value.most, quotas.places() - rule->second + value.least);
  }
}

}  // namespace

int MissedPlaces(absl::Span<const Quotas::Value> wanted, const Quotas& attained) {
  std::map<size_t, int> by_rule;
  int most = 0;
  for (size_t i = 0; i < wanted.size(); ++i) {
    if (wanted[i].least > 0)
      most = std::max(most, by_rule[wanted[i].rule] += wanted[i].least - attained.values[i].least);
  }
  return most;
}

absl::StatusOr<Fit> FitToRules(const Plan& plan, const std::vector<double>& gains,
                               Candidates& candidates, Cancelled cancelled) {
  Quotas& quotas = candidates.quotas;
  const std::vector<Quotas::Value> wanted = quotas.values;
  const Points& points = candidates.points;
  std::vector<int> supplies(quotas.values.size());
  for (Index point = 0; point < points.size(); ++point) {
    for (const ValueIndex value : points.values(point)) ++supplies[value];
  }
  for (size_t i = 0; i < supplies.size(); ++i) {
    Quotas::Value& value = quotas.values[i];
    value.most = std::min(value.most, value.MostAmong(quotas.places()));
    value.least = std::min({value.least, value.most, supplies[i]});
  }

  std::optional<TopPage> top = FindTopPage(points, quotas, candidates.pinned, gains, cancelled);
  if (!top) return absl::FailedPreconditionError(kCannotSpace);
  candidates.top_page = std::move(top->page);
  const bool is_full = candidates.top_page.size() == quotas.size;
  const bool is_whole = LowerMinimums(wanted, candidates) && is_full;
  if (plan.request.on_shortfall != OnShortfall::kFill)
    LeaveGap(plan.k() - MissedPlaces(wanted, quotas), gains, candidates);
  quotas.size = candidates.top_page.size();
  AddImpliedMaximums(points, quotas);
  return Fit{is_whole, !is_whole && !top->has_fewest_gaps};
}

}  // namespace fairpick
