#include "core/solve/relevant_page.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/search/budget_search.h"
#include "core/search/farthest_first.h"
#include "core/search/greedy.h"

namespace fairpick {
namespace {

// The part of the budget that a seed may spend on variety.
constexpr double kSeedShare = 0.5;
constexpr int kFirstPages = 3;  // The first search has the candidates for so many.
// The thresholds come close to the best page, so the searches after them get a part of the effort.
constexpr int kRefineDivisor = 50;
constexpr int kSpreadDivisor = 5;

// One of the most relevant points, if the search might otherwise drop them all.
std::optional<Index> BestToKeep(const Problem& problem, double allowance) {
  const Candidates& candidates = problem.candidates;
  const auto is_best = [&](Index point) { return candidates.merit[point] == 0; };
  const auto runner_up = std::ranges::find_if_not(candidates.ranked, is_best);
  const Constraint constraint(candidates.quotas, candidates.points, problem.fixed);
  Indices best(candidates.ranked.begin(), runner_up);
  std::erase_if(best, [&](Index point) { return !constraint.CanAdd(point); });
  if (best.empty() || std::ranges::any_of(problem.fixed, is_best)) return std::nullopt;
  if (best.size() == 1) return best[0];

  const auto on_top_page = static_cast<double>(std::ranges::count_if(candidates.top_page, is_best));
  if (runner_up == candidates.ranked.end() ||
      -on_top_page * candidates.merit[*runner_up] > allowance + kMeritTolerance)
    return std::nullopt;
  // Of several that tie, the one farthest out leaves the most room.
  Frontier frontier(candidates.points, best);
  for (const Index point : problem.fixed.empty() ? Indices{best[0]} : problem.fixed)
    frontier.Choose(point);
  return frontier.Farthest()->point;
}

// Drops the half of `order` that the seed has drawn, the least relevant first, as long as the best
// page of the rest has a total gain of `least`.
void ThinOut(Indices& order, const Candidates& candidates, const Indices& fixed,
             const Budget& budget, double least) {
  const auto top_page = [&] {
    return TakeInOrder(candidates.points, candidates.quotas, fixed, order);
  };
  Indices page = top_page();
  for (size_t i = order.size(); i-- > 0;) {
    const Index point = order[i];
    if (std::ranges::count(fixed, point) > 0 || candidates.draws[point] >= 0.5) continue;
    order.erase(order.begin() + i);
    if (std::ranges::count(page, point) == 0) continue;
    if (Indices next = top_page();
        budget.Total(next) >= least && IsPage(candidates.quotas, candidates.points, next)) {
      page = std::move(next);
    } else {
      order.insert(order.begin() + i, point);
    }
  }
}

// Those of `order` that fill the quotas so many times over, beginning with the page `start`.
Indices FirstPages(const Candidates& candidates, const Indices& start, const Indices& order) {
  Indices members =
      TakeInOrder(candidates.points, candidates.quotas.Times(kFirstPages), start, order);
  std::ranges::sort(members);
  Indices first;
  std::ranges::copy_if(order, std::back_inserter(first),
                       [&](Index point) { return std::ranges::binary_search(members, point); });
  return first;
}

// The search from `top`, a page within the budget whose first points are `fixed`.
Indices SearchFrom(const Problem& problem, const Budget& budget, const Indices& fixed,
                   const Indices& top) {
  const Candidates& candidates = problem.candidates;
  const Quotas& quotas = candidates.quotas;
  const double allowance = 1 - *problem.plan.request.share_to_keep();
  if (fixed.size() == top.size()) return top;

  // These are out of reach at any share, or at a share of 1 do not tie. Placeholders then have no
  // say in the search.
  double hopeless = 0;
  for (size_t place = fixed.size(); place < top.size(); ++place)
    hopeless = std::min(hopeless, budget.gains[top[place]]);
  Indices order = candidates.ranked;
  std::erase_if(
      order, [&](Index point) { return budget.gains[point] < hopeless - (allowance > 0 ? 1 : 0); });
  // Taking the points in order must give the page, which under rules the ranking may not.
  if (!std::ranges::is_permutation(top, TakeInOrder(candidates.points, quotas, fixed, order))) {
    Indices best_first = top;
    std::ranges::stable_sort(best_first, std::greater(),
                             [&](Index point) { return budget.gains[point]; });
    order = StartingWith(best_first, order);
  }
  if (!candidates.draws.empty()) {
    ThinOut(order, candidates, fixed, budget,
            budget.least + (1 - kSeedShare) * allowance + kMeritTolerance / 2);
  }

  const int effort = problem.effort;
  // Most budgets run out among the first few pages, and those take far fewer distances.
  const Indices first_pages =
      FirstPages(candidates, TakeInOrder(candidates.points, quotas, fixed, order), order);
  for (bool all = allowance == 0 || first_pages.size() == order.size();; all = true) {
    BudgetSearch search(candidates.points, quotas, budget, all ? order : first_pages, fixed,
                        problem.cancelled);
    search.RaiseThreshold();
    // What is left of the budget is spent on the other pairs only if the closest one is forced.
    if (allowance > 0 && search.IsHeldByBudget())
      return search.WithClosestPairFarther(effort / kRefineDivisor);
    if (all) return search.WithAllPairsFarther(effort / kSpreadDivisor);
  }
}

}  // namespace

Indices RelevantPage(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const Indices& pinned = problem.fixed;
  const double allowance = 1 - *problem.plan.request.share_to_keep();
  const Indices& top = problem.top_page;
  const Budget budget = problem.budget();
  const std::optional<Index> best = BestToKeep(problem, allowance);
  if (!best) return SearchFrom(problem, budget, pinned, top);

  // If the top page lacks it, it is brought in only within the budget, and at no loss of diversity.
  Indices fixed = StartingWith(pinned, {*best});
  if (std::ranges::count(top, *best) == 0) {
    const Indices start = allowance > 0 ? problem.TopPageWith(fixed) : Indices();
    if (IsPage(candidates.quotas, candidates.points, start) &&
        budget.Total(start) >= budget.least) {
      Indices page = SearchFrom(problem, budget, fixed, start);
      if (candidates.points.Diversity(page, pinned.size()) >=
          candidates.points.Diversity(top, pinned.size()))
        return page;
    }
    const auto its_equal =
        std::ranges::find(top, 0, [&](Index point) { return budget.gains[point]; });
    fixed = its_equal == top.end() ? pinned : StartingWith(pinned, {*its_equal});
  }
  return SearchFrom(problem, budget, fixed, StartingWith(fixed, top));
}

}  // namespace fairpick
