#include "core/search/constraint.h"

#include <algorithm>

#include "core/search/arrange.h"

namespace fairpick {
namespace {

// The group's run, or else where it belongs.
template <class Runs>
auto RunFrom(const Runs& runs, GroupIndex group) {
  return std::ranges::lower_bound(runs, group, {}, &Points::Run::group);
}

}  // namespace

double Budget::Total(const Indices& chosen) const {
  double total = 0;
  for (const Index point : chosen) total += gains[point];
  return total;
}

Constraint::Constraint(const Quotas& quotas, const Points& points, absl::Span<const Index> chosen,
                       const Budget* budget)
    : points_(points),
      budget_(budget),
      counter_(quotas),
      values_(quotas),
      surplus_(budget == nullptr ? 0 : -budget->least) {
  for (const Points::Run& run : points.runs()) {
    if (IsDistinct(run.group)) distinct_.push_back(run);
  }
  for (const Index point : chosen) Add(point);
}

void Constraint::Add(Index point) {
  const GroupIndex group = points_.group(point);
  if (!IsDistinct(group))
    distinct_.insert(RunFrom(distinct_, group), *RunFrom(points_.runs(), group));
  counter_.Add(group);
  values_.Add(points_.values(point));
  if (budget_ != nullptr) surplus_ += budget_->gains[point];
}

void Constraint::Remove(Index point) {
  const GroupIndex group = points_.group(point);
  counter_.Remove(group);
  if (!IsDistinct(group)) distinct_.erase(RunFrom(distinct_, group));
  values_.Remove(points_.values(point));
  if (budget_ != nullptr) surplus_ -= budget_->gains[point];
}

Index Constraint::AffordableEnd(Index leaving, const Points::Run& run) const {
  const double* gains = budget_->gains.data();
  return std::partition_point(gains + run.begin, gains + run.end,
                              [&](double gain) { return gains[leaving] - gain <= surplus_; }) -
         gains;
}

bool MeetsQuotas(const Quotas& quotas, const Points& points, Indices chosen) {
  const Constraint constraint(quotas, points, chosen);
  std::sort(chosen.begin(), chosen.end());
  return chosen.size() == quotas.size && constraint.values().breaches() == 0 &&
         std::adjacent_find(chosen.begin(), chosen.end()) == chosen.end() &&
         std::none_of(chosen.begin(), chosen.end(), [&](Index i) { return constraint.IsOver(i); });
}

bool IsPage(const Quotas& quotas, const Points& points, const Indices& chosen) {
  if (chosen.size() != quotas.size) return false;
  return !quotas.has_rules() ||
         (MeetsQuotas(quotas, points, chosen) && CanArrange(points, quotas, chosen));
}

}  // namespace fairpick
