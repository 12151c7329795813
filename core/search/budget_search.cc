#include "core/search/budget_search.h"

#include <cmath>
#include <limits>
#include <numeric>

#include "core/base/assert.h"
#include "core/search/greedy.h"
#include "core/search/refine.h"
#include "core/search/spread.h"

namespace fairpick {
namespace {

constexpr int kMaxThresholds = 60;
constexpr float kFirstStep = 0.5F;
constexpr float kLeastStep = 0.015F;  // Less diversity than this is not worth any relevance.
constexpr float kNearCopy = 0.1F;     // Of the usual distance between the points.

float Above(float distance) {
  return std::nextafter(distance, std::numeric_limits<float>::infinity());
}

Indices Joined(Indices first, const Indices& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

BudgetSearch::BudgetSearch(const Points& points, const Quotas& quotas, const Budget& budget,
                           const Indices& order, const Indices& fixed, Cancelled cancelled)
    : part_(points, Joined(order, fixed)),
      budget_{part_.Pick(budget.gains), budget.least},
      space_(part_.points(), quotas, cancelled, &budget_),
      order_(part_.Narrow(order)),
      fixed_(part_.Narrow(fixed)),
      best_(space_, TakeInOrder(space_.points, quotas, fixed_, order_), fixed.size()),
      trial_(space_, fixed_, fixed.size()) {
  FAIRPICK_ASSERT(best_.size() == quotas.size && budget_.Total(best_.chosen()) >= budget_.least);
}

// It steps up, by less after each failure. Bisecting would start with high thresholds, which need
// the distances of many points that no good set holds.
void BudgetSearch::RaiseThreshold() {
  float diversity = best_.Diversity();
  float step = kFirstStep;
  for (int left = kMaxThresholds; left > 0 && 2 * step >= kLeastStep && !space_.cancelled();
       --left) {
    if (TryThreshold(Above(diversity * (1 + step)), budget_.least)) {
      best_.Reset(trial_.chosen());
      diversity = best_.Diversity();
    } else {
      step = diversity > 0 ? step / 2 : 0;
    }
  }
}

bool BudgetSearch::IsHeldByBudget() {
  const float diversity = best_.Diversity();
  const absl::Span<const float> row = best_.row(best_.size() - 1);
  const double usual_distance =
      std::reduce(row.begin(), row.end(), 0.0) / static_cast<double>(row.size());
  return diversity > kNearCopy * usual_distance &&
         TryThreshold(Above(diversity * (1 + kLeastStep)),
                      -std::numeric_limits<double>::infinity());
}

Indices BudgetSearch::WithClosestPairFarther(int steps) {
  trial_.Reset(Refine(space_, best_.chosen(), fixed_.size(), steps));
  if (trial_.Diversity() < best_.Diversity() * (1 + kLeastStep)) return part_.Widen(best_.chosen());
  best_.Reset(trial_.chosen());
  // The tabu search keeps the budget, but does not try to save any of it.
  const bool saves = TryThreshold(best_.Diversity(), budget_.Total(best_.chosen()));
  return part_.Widen((saves ? trial_ : best_).chosen());
}

Indices BudgetSearch::WithAllPairsFarther(int steps) {
  return part_.Widen(Spread(space_, best_.chosen(), fixed_.size(), steps));
}

bool BudgetSearch::TryThreshold(float threshold, double least) {
  trial_.Reset(fixed_);
  TakeApart(trial_, order_, threshold);
  return budget_.Total(trial_.chosen()) >= least &&
         IsPage(space_.quotas, space_.points, trial_.chosen());
}

}  // namespace fairpick
