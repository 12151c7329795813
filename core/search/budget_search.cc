#include "core/search/budget_search.h"

#include <algorithm>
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
constexpr double kDrift = 1e-6;       // More than a running total of gains loses to rounding.

float Above(float distance) {
  return std::nextafter(distance, std::numeric_limits<float>::infinity());
}

std::vector<double> BestGainsLeft(const Budget& budget, const Indices& order) {
  std::vector<double> best(order.size());
  double gain = -std::numeric_limits<double>::infinity();
  for (size_t i = order.size(); i-- > 0;) best[i] = gain = std::max(gain, budget.gains[order[i]]);
  return best;
}

}  // namespace

BudgetSearch::BudgetSearch(const Points& points, const Quotas& quotas, const Budget& budget,
                           const Indices& order, const Indices& fixed, Cancelled cancelled)
    : part_(points, StartingWith(fixed, order)),
      budget_{part_.Pick(budget.gains), budget.least},
      space_(part_.points(), quotas, cancelled, &budget_),
      order_(part_.Narrow(order)),
      best_left_(BestGainsLeft(budget_, order_)),
      fixed_(part_.Narrow(fixed)),
      best_(space_, TakeInOrder(space_.points, quotas, fixed_, order_), fixed.size()),
      diversity_(best_.Diversity()),
      trial_(space_, fixed_, fixed.size()) {
  FAIRPICK_ASSERT(best_.size() == quotas.size && budget_.Total(best_.chosen()) >= budget_.least);
}

// It steps up, by less after each failure. Bisecting would start with high thresholds, which need
// the distances of many points that no good set holds.
void BudgetSearch::RaiseThreshold() {
  float step = kFirstStep;
  for (int left = kMaxThresholds; left > 0 && 2 * step >= kLeastStep && !space_.cancelled();
       --left) {
    if (const auto reached = TryThreshold(Above(diversity_ * (1 + step)), budget_.least)) {
      best_.Reset(trial_.chosen());
      diversity_ = *reached;
    } else {
      step = diversity_ > 0 ? step / 2 : 0;
    }
  }
}

bool BudgetSearch::IsHeldByBudget() {
  const absl::Span<const float> row = best_.row(best_.size() - 1);
  const double usual_distance =
      std::reduce(row.begin(), row.end(), 0.0) / static_cast<double>(row.size());
  return diversity_ > kNearCopy * usual_distance &&
         TryThreshold(Above(diversity_ * (1 + kLeastStep)),
                      -std::numeric_limits<double>::infinity());
}

Indices BudgetSearch::WithClosestPairFarther(int steps) {
  trial_.Reset(Refine(space_, best_.chosen(), fixed_.size(), steps));
  const float reached = trial_.Diversity();
  if (reached < diversity_ * (1 + kLeastStep)) return part_.Widen(best_.chosen());
  best_.Reset(trial_.chosen());
  diversity_ = reached;
  // The tabu search keeps the budget, but does not try to save any of it.
  const bool saves = TryThreshold(diversity_, budget_.Total(best_.chosen())).has_value();
  return part_.Widen((saves ? trial_ : best_).chosen());
}

Indices BudgetSearch::WithAllPairsFarther(int steps) {
  return part_.Widen(Spread(space_, best_.chosen(), fixed_.size(), steps));
}

std::optional<float> BudgetSearch::TryThreshold(float threshold, double least) {
  trial_.Reset(fixed_);
  const float diversity = GreedyWithMinDistance(trial_, order_, threshold, [&](size_t first_left) {
    const auto empty = static_cast<double>(space_.quotas.size - trial_.size());
    return budget_.least + trial_.constraint().surplus() + empty * best_left_[first_left] >=
           least - kDrift;
  });
  if (budget_.Total(trial_.chosen()) < least ||
      !IsPage(space_.quotas, space_.points, trial_.chosen()))
    return std::nullopt;
  return diversity;
}

}  // namespace fairpick
