#include "core/solve/relevant_page.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/search/budget_search.h"
#include "core/search/farthest_first.h"
#include "core/search/greedy.h"
#include "core/solve/score_range.h"
#include "core/solve/shortlist.h"

namespace fairpick {
namespace {

// In units of G. It forgives the rounding of sums, so that ties stay ties at any scale.
constexpr double kTolerance = 1e-12;
// The part of the budget that a seed may spend on variety.
constexpr double kSeedShare = 0.5;
constexpr int kFirstPages = 3;  // The first search has the candidates for so many.
// The thresholds come close to the best page, so the searches after them get a part of the effort.
constexpr int kRefineDivisor = 50;
constexpr int kSpreadDivisor = 5;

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

// The pinned points, and one of the most relevant if the search might otherwise drop them all.
Indices Fixed(const Candidates& candidates, const Indices& order, const std::vector<double>& gains,
              double allowance) {
  const auto is_best = [&](Index point) {
    return point < candidates.returnable() && gains[point] == 0;
  };
  const auto runner_up = std::find_if_not(order.begin(), order.end(), is_best);
  const Constraint constraint(candidates.quotas, candidates.points, candidates.pinned);
  Indices best(order.begin(), runner_up);
  std::erase_if(best, [&](Index point) { return !constraint.CanAdd(point); });
  if (best.empty() || std::ranges::any_of(candidates.pinned, is_best)) return candidates.pinned;
  const auto pinned_and = [&](Index point) {
    Indices fixed = candidates.pinned;
    fixed.push_back(point);
    return fixed;
  };
  if (best.size() == 1) return pinned_and(best[0]);

  const Indices top = TakeInOrder(candidates.points, candidates.quotas, candidates.pinned, order);
  const auto on_top_page = static_cast<double>(std::ranges::count_if(top, is_best));
  if (runner_up == order.end() || -on_top_page * gains[*runner_up] > allowance + kTolerance)
    return candidates.pinned;
  // Of several that tie, the one farthest out leaves the most room.
  Frontier frontier(candidates.points, best);
  for (const Index point : candidates.pinned.empty() ? Indices{best[0]} : candidates.pinned)
    frontier.Choose(point);
  return pinned_and(frontier.Farthest()->point);
}

// Drops the half of `order` that the seed has drawn, the least relevant first, as long as the best
// page of the rest has a total gain of `least`.
void ThinOut(Indices& order, const Candidates& candidates, const Indices& fixed,
             const Budget& budget, double least) {
  const auto best_page = [&] {
    return TakeInOrder(candidates.points, candidates.quotas, fixed, order);
  };
  Indices page = best_page();
  for (size_t i = order.size(); i-- > 0;) {
    const Index point = order[i];
    if (candidates.draws[point] >= 0.5 || std::ranges::count(fixed, point) > 0) continue;
    order.erase(order.begin() + i);
    if (std::ranges::count(page, point) == 0) continue;
    if (Indices next = best_page(); next.size() == page.size() && budget.Total(next) >= least) {
      page = std::move(next);
    } else {
      order.insert(order.begin() + i, point);
    }
  }
}

}  // namespace

Indices RelevantPage(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const std::vector<double>& relevance = candidates.relevance;
  Indices order = ByFallingScore({relevance.begin(), relevance.begin() + candidates.returnable()});
  const double allowance = 1 - *problem.request.share_to_keep();
  Budget budget{Gains(candidates, order, *problem.request.fairness.k)};
  const Indices fixed = Fixed(candidates, order, budget.gains, allowance);
  Indices top = TakeInOrder(candidates.points, candidates.quotas, fixed, order);
  if (fixed.size() == top.size()) return top;
  budget.least = budget.Total(top) - allowance - kTolerance;

  // These are out of reach at any share, or at a share of 1 do not tie. Placeholders then have no
  // say in the search.
  const double hopeless = budget.gains[top.back()] - (allowance > 0 ? 1 : 0);
  std::erase_if(order, [&](Index point) { return budget.gains[point] < hopeless; });
  if (!candidates.draws.empty()) {
    ThinOut(order, candidates, fixed, budget,
            budget.least + (1 - kSeedShare) * allowance + kTolerance / 2);
  }

  const int effort = *problem.request.effort;
  // Most budgets run out among the first few pages, and those take far fewer distances.
  const Indices first_pages =
      TakeInOrder(candidates.points, candidates.quotas.Times(kFirstPages), {}, order);
  for (bool all = allowance == 0 || first_pages.size() == order.size();; all = true) {
    BudgetSearch search(candidates.points, candidates.quotas, budget, all ? order : first_pages,
                        fixed, problem.cancelled);
    search.RaiseThreshold();
    // What is left of the budget is spent on the other pairs only if the closest one is forced.
    if (allowance > 0 && search.IsHeldByBudget())
      return search.WithClosestPairFarther(effort / kRefineDivisor);
    if (all) return search.WithAllPairsFarther(effort / kSpreadDivisor);
  }
}

}  // namespace fairpick
