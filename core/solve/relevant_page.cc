#include "core/solve/relevant_page.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/search/best_page.h"
#include "core/search/budget_search.h"
#include "core/search/farthest_first.h"
#include "core/search/greedy.h"
#include "core/solve/best_scores.h"
#include "core/solve/gains.h"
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

Indices PinnedAnd(const Candidates& candidates, Index point) {
  Indices fixed = candidates.pinned;
  fixed.push_back(point);
  return fixed;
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
  if (best.size() == 1) return PinnedAnd(candidates, best[0]);

  const Indices top = TakeInOrder(candidates.points, candidates.quotas, candidates.pinned, order);
  const auto on_top_page = static_cast<double>(std::ranges::count_if(top, is_best));
  if (runner_up == order.end() || -on_top_page * gains[*runner_up] > allowance + kTolerance)
    return candidates.pinned;
  // Of several that tie, the one farthest out leaves the most room.
  Frontier frontier(candidates.points, best);
  for (const Index point : candidates.pinned.empty() ? Indices{best[0]} : candidates.pinned)
    frontier.Choose(point);
  return PinnedAnd(candidates, frontier.Farthest()->point);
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
    if (Indices next = best_page();
        budget.Total(next) >= least && IsPage(candidates.quotas, candidates.points, next)) {
      page = std::move(next);
    } else {
      order.insert(order.begin() + i, point);
    }
  }
}

// Those of `order` that are among `members`, with those of `first` ahead of the others.
Indices Among(const Indices& order, const Indices& members, const Indices& first, size_t points) {
  std::vector<uint8_t> ranks(points);
  for (const Index point : members) ranks[point] = 1;
  for (const Index point : first) ranks[point] = 2;
  Indices among;
  for (const int rank : {2, 1})
    std::ranges::copy_if(order, std::back_inserter(among),
                         [&](Index point) { return ranks[point] == rank; });
  return among;
}

// What Shortlist() would have kept, with the page `top` first so that taking them in order gives
// it.
Indices ShortlistUnderRules(const Candidates& candidates, const Indices& order, const Indices& top,
                            const std::vector<double>& gains) {
  Indices members =
      TakeInOrder(candidates.points, candidates.quotas.Times(kShortlistPages), top, order);
  const size_t best = std::min(order.size(), candidates.quotas.size * kShortlistPages);
  for (size_t i = 0;
       i < std::min(order.size(), best + kMaxTies) && gains[order[i]] >= gains[order[best - 1]];
       ++i)
    members.push_back(order[i]);
  return Among(order, members, top, gains.size());
}

// The search from `top`, a page within the budget that begins with `fixed`. `order` is by falling
// gain.
Indices SearchFrom(const Problem& problem, Indices order, const Budget& budget,
                   const Indices& fixed, const Indices& top) {
  const Candidates& candidates = problem.candidates;
  const Quotas& quotas = candidates.quotas;
  const double allowance = 1 - *problem.request.share_to_keep();
  if (fixed.size() == top.size()) return top;

  // These are out of reach at any share, or at a share of 1 do not tie. Placeholders then have no
  // say in the search.
  double hopeless = 0;
  for (size_t place = fixed.size(); place < top.size(); ++place)
    hopeless = std::min(hopeless, budget.gains[top[place]]);
  std::erase_if(
      order, [&](Index point) { return budget.gains[point] < hopeless - (allowance > 0 ? 1 : 0); });
  if (quotas.has_rules()) order = ShortlistUnderRules(candidates, order, top, budget.gains);
  if (!candidates.draws.empty()) {
    ThinOut(order, candidates, fixed, budget,
            budget.least + (1 - kSeedShare) * allowance + kTolerance / 2);
  }

  const int effort = *problem.request.effort;
  // Most budgets run out among the first few pages, and those take far fewer distances.
  const Indices start =
      quotas.has_rules() ? TakeInOrder(candidates.points, quotas, fixed, order) : Indices();
  const Indices first_pages =
      Among(order, TakeInOrder(candidates.points, quotas.Times(kFirstPages), start, order), start,
            budget.gains.size());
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

// Under rules the most relevant page may lack the most relevant point. That is then brought in only
// if the budget allows it, and the page comes out no less diverse for it.
Indices RelevantPageUnderRules(const Problem& problem, const Indices& order, Budget budget,
                               double allowance) {
  const Candidates& candidates = problem.candidates;
  const Points& points = candidates.points;
  const Indices top = TopScores(candidates);
  budget.least = budget.Total(top) - allowance - kTolerance;
  const auto search = [&](const Indices& fixed, const Indices& page) {
    return SearchFrom(problem, order, budget, fixed,
                      TakeInOrder(points, candidates.quotas, fixed, page));
  };
  const auto on_top = std::ranges::find_if(top, [&](Index point) {
    return point < candidates.returnable() && budget.gains[point] == 0;
  });
  const Indices fixed = Fixed(candidates, order, budget.gains, allowance);
  if (fixed.size() == candidates.pinned.size()) return search(fixed, top);
  if (on_top != top.end()) return search(PinnedAnd(candidates, *on_top), top);

  if (allowance == 0) return search(candidates.pinned, top);
  Indices pinned = fixed;
  std::ranges::sort(pinned);
  const Indices with_best =
      TakeInOrder(points, candidates.quotas, fixed,
                  BestPage(points, candidates.quotas, pinned, budget.gains, problem.cancelled)
                      .value_or(Indices()));
  if (budget.Total(with_best) >= budget.least && IsPage(candidates.quotas, points, with_best)) {
    Indices page = search(fixed, with_best);
    if (points.Diversity(page, candidates.pinned.size()) >=
        points.Diversity(top, candidates.pinned.size()))
      return page;
  }
  return search(candidates.pinned, top);
}

}  // namespace

Indices RelevantPage(const Problem& problem) {
  const Candidates& candidates = problem.candidates;
  const std::vector<double>& relevance = candidates.relevance;
  Indices order = ByFallingScore({relevance.begin(), relevance.begin() + candidates.returnable()});
  const double allowance = 1 - *problem.request.share_to_keep();
  Budget budget{Gains(relevance, order, *problem.request.fairness.k)};
  if (candidates.quotas.has_rules())
    return RelevantPageUnderRules(problem, order, std::move(budget), allowance);
  const Indices fixed = Fixed(candidates, order, budget.gains, allowance);
  const Indices top = TakeInOrder(candidates.points, candidates.quotas, fixed, order);
  budget.least = budget.Total(top) - allowance - kTolerance;
  return SearchFrom(problem, std::move(order), budget, fixed, top);
}

}  // namespace fairpick
