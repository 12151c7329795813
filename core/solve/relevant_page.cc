#include "core/solve/relevant_page.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "core/search/greedy.h"
#include "core/search/refine.h"
#include "core/search/spread.h"
#include "core/search/subset.h"
#include "core/solve/score_range.h"
#include "core/solve/shortlist.h"

namespace fairpick {

namespace {

// In units of G. It forgives the rounding of sums, so that ties stay ties at any scale.
constexpr double kTolerance = 1e-12;
// The part of the budget that a seed may spend on variety.
constexpr double kSeedShare = 0.5;
constexpr int kFirstPages = 3;
// The thresholds come close to the best page, so the searches after them get a part of the effort.
constexpr int kRefineDivisor = 50;
constexpr int kSpreadDivisor = 5;
constexpr int kMaxThresholds = 60;
constexpr float kFirstStep = 0.5F;
constexpr float kLastStep = 0.0075F;  // Less diversity than this is not worth any relevance.
constexpr float kNearCopy = 0.1F;     // Of the usual distance between candidates.

// G: the total gain of the k best over the last of the shortlist. `ranked` is falling.
double TotalGain(std::vector<double> ranked, size_t k) {
  ranked.resize(std::min(ranked.size(), k * kShortlistPages));
  const auto [low, usual_high] = UsualRange(ranked);
  const double high = std::min(usual_high, ranked[1]);
  double total = 0;
  for (size_t i = 0; i < std::min(k, ranked.size()); ++i) {
    total += std::max(0.0, std::min(ranked[i], high) - low);
  }
  return total;
}

// Relevance in units of G, with every gap narrowed to at most 2. No budget can bridge such a gap
// either way, and an outlier can then no longer swamp the sums.
std::vector<double> Gains(const Candidates& candidates, const Indices& order, size_t k) {
  std::vector<double> ranked;
  for (const Index point : order) ranked.push_back(candidates.relevance[point]);
  const double unit = TotalGain(ranked, k);
  std::vector<double> gains(candidates.points.size());
  for (size_t i = 1; i < order.size(); ++i) {
    const double gap = ranked[i - 1] - ranked[i];
    gains[order[i]] = gains[order[i - 1]] - (gap > 2 * unit ? 2 : gap > 0 ? gap / unit : 0);
  }
  return gains;
}

double Total(const std::vector<double>& gains, const Indices& chosen) {
  double total = 0;
  for (const Index point : chosen) total += gains[point];
  return total;
}

Indices Joined(Indices first, const Indices& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// Drops the half of `order` that the seed has drawn, the least relevant first, as long as the best
// page of the rest has a total gain of `least`.
void ThinOut(Indices& order, const Candidates& candidates, const Indices& fixed,
             const std::vector<double>& gains, double least) {
  const auto best_page = [&] {
    return TakeInOrder(candidates.points, candidates.quotas, fixed, order);
  };
  Indices page = best_page();
  for (size_t i = order.size(); i-- > 0;) {
    const Index point = order[i];
    if (candidates.draws[point] >= 0.5 || std::ranges::count(fixed, point) > 0) continue;
    order.erase(order.begin() + i);
    if (std::ranges::count(page, point) == 0) continue;
    if (Indices next = best_page(); next.size() == page.size() && Total(gains, next) >= least) {
      page = std::move(next);
    } else {
      order.insert(order.begin() + i, point);
    }
  }
}

float Above(float distance) {
  return std::nextafter(distance, std::numeric_limits<float>::infinity());
}

// A search within the budget, among some of the candidates.
//
// Invariant: page_ holds the fixed points first, meets the quotas and keeps the budget.
class BudgetSearch {
 public:
  // `order` is by falling relevance. It holds the most relevant page, but perhaps not `fixed`.
  BudgetSearch(const Problem& problem, const Budget& budget, const Indices& order,
               const Indices& fixed)
      : part_(problem.candidates.points, Joined(order, fixed)),
        budget_{part_.Pick(budget.gains), budget.least},
        space_(part_.points(), problem.candidates.quotas, problem.cancelled, &budget_),
        order_(part_.Narrow(order)),
        fixed_(part_.Narrow(fixed)),
        page_(space_, TakeInOrder(space_.points, space_.quotas, fixed_, order_), fixed.size()),
        trial_(space_, fixed_, fixed.size()) {}

  // Steps up from the top page, by less after each failure. Bisecting would start with high
  // thresholds, which need the distances of many points that no good page holds.
  void RaiseThreshold() {
    float diversity = page_.Diversity();
    float step = kFirstStep;
    for (int left = kMaxThresholds; left > 0 && step >= kLastStep && !space_.cancelled(); --left) {
      if (TryThreshold(Above(diversity * (1 + step)), budget_.least)) {
        page_.Reset(trial_.chosen());
        diversity = page_.Diversity();
      } else {
        step = diversity > 0 ? step / 2 : 0;
      }
    }
  }

  // Whether the budget is what holds the closest pair, and neither copies nor the rules are.
  bool IsHeldByBudget() {
    const float diversity = page_.Diversity();
    const absl::Span<const float> row = page_.row(page_.size() - 1);
    const float usual_distance =
        std::reduce(row.begin(), row.end()) / static_cast<float>(row.size());
    return diversity > kNearCopy * usual_distance &&
           TryThreshold(Above(diversity * (1 + 2 * kLastStep)),
                        -std::numeric_limits<double>::infinity());
  }

  Indices WithClosestPairFarther(int steps) {
    trial_.Reset(Refine(space_, page_.chosen(), fixed_.size(), steps));
    if (trial_.Diversity() < page_.Diversity() * (1 + 2 * kLastStep))
      return part_.Widen(page_.chosen());
    page_.Reset(trial_.chosen());
    // The tabu search keeps the budget, but does not try to save any of it.
    const bool saves = TryThreshold(page_.Diversity(), Total(budget_.gains, page_.chosen()));
    return part_.Widen((saves ? trial_ : page_).chosen());
  }

  Indices WithAllPairsFarther(int steps) {
    return part_.Widen(Spread(space_, page_.chosen(), fixed_.size(), steps));
  }

 private:
  // Takes points by falling relevance that are this far apart, and says whether they make a page
  // with a total gain of `least`.
  bool TryThreshold(float threshold, double least) {
    trial_.Reset(fixed_);
    TakeApart(trial_, order_, threshold);
    return trial_.size() == page_.size() && Total(budget_.gains, trial_.chosen()) >= least;
  }

  const Subset part_;
  const Budget budget_;
  SearchSpace space_;
  const Indices order_;
  const Indices fixed_;
  Selection page_;
  Selection trial_;
};

}  // namespace

Indices RelevantPage(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const std::vector<double>& relevance = candidates.relevance;
  Indices order = ByFallingScore({relevance.begin(), relevance.begin() + candidates.returnable()});
  Indices top = TakeInOrder(candidates.points, candidates.quotas, candidates.pinned, order);
  Indices fixed = candidates.pinned;
  const double highest = relevance[order[0]];
  const bool best_is_pinned = std::ranges::any_of(fixed, [&](Index point) {
    return point < candidates.returnable() && relevance[point] == highest;
  });
  if (!best_is_pinned && relevance[top[fixed.size()]] == highest)
    fixed.push_back(top[fixed.size()]);
  if (fixed.size() == top.size()) return top;

  const double allowance = 1 - *problem.request.relevance_share;
  Budget budget{Gains(candidates, order, *problem.request.fairness.k)};
  budget.least = Total(budget.gains, top) - allowance - kTolerance;
  // No share could afford these, so placeholders have no say in the search either.
  const double hopeless = budget.gains[top.back()] - 1;
  std::erase_if(order, [&](Index point) { return budget.gains[point] < hopeless; });
  if (!candidates.draws.empty()) {
    ThinOut(order, candidates, fixed, budget.gains,
            budget.least + (1 - kSeedShare) * allowance + kTolerance / 2);
  }
  const int effort = *problem.request.effort;
  // Most budgets run out among the first few pages, and those take far fewer distances.
  const Indices first_pages =
      TakeInOrder(candidates.points, candidates.quotas.Times(kFirstPages), {}, order);
  std::optional<BudgetSearch> search;
  for (const Indices* among : {&first_pages, &std::as_const(order)}) {
    search.emplace(problem, budget, *among, fixed);
    search->RaiseThreshold();
    // What is left of the budget is spent on the other pairs only if the closest one is forced.
    if (allowance > 0 && search->IsHeldByBudget())
      return search->WithClosestPairFarther(effort / kRefineDivisor);
  }
  return search->WithAllPairsFarther(effort / kSpreadDivisor);
}

}  // namespace fairpick
