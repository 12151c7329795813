#include "core/solve/problem.h"

#include <algorithm>

#include "core/search/subset.h"
#include "core/search/top_page.h"

namespace fairpick {

Problem Problem::For(const Plan& plan, const Candidates& candidates, Cancelled cancelled) {
  Problem problem{plan,
                  candidates,
                  cancelled,
                  candidates.pinned,
                  StartingWith(candidates.pinned, candidates.top_page),
                  *plan.request.effort,
                  0};
  if (!candidates.has_budget) return problem;
  for (const Index point : problem.top_page) problem.least_merit += candidates.merit[point];
  problem.least_merit = problem.least_merit - (1 - *plan.request.share_to_keep()) - kMeritTolerance;
  return problem;
}

Indices Problem::TopPageWith(const Indices& first) const {
  if (first.size() == candidates.quotas.size) return first;
  Indices page = TakeInOrder(candidates.points, candidates.quotas, first, candidates.ranked);
  if (!candidates.quotas.has_rules() ||
      (!candidates.has_budget && IsPage(candidates.quotas, candidates.points, page)))
    return page;
  const Subset part(candidates.points, StartingWith(first, candidates.ranked));
  Indices pinned = part.Narrow(first);
  std::ranges::sort(pinned);
  const std::optional<TopPage> top =
      FindTopPage(part.points(), candidates.quotas, pinned,
                  candidates.has_budget ? part.Pick(candidates.merit)
                                        : std::vector<double>(part.points().size()),
                  cancelled);
  return StartingWith(first, top ? part.Widen(top->page) : Indices());
}

Indices Problem::RandomPage(Indices& among, std::mt19937_64& random) const {
  std::shuffle(among.begin(), among.end(), random);
  Indices page = TakeInOrder(candidates.points, candidates.quotas, fixed, among);
  return IsPage(candidates.quotas, candidates.points, page) ? page : top_page;
}

Indices BestOfStarts(const Problem& problem, decltype(Goal::judge) judge,
                     absl::FunctionRef<Indices(int start)> search) {
  constexpr size_t kWork = 20'000;  // Starts, times points, times k.
  constexpr size_t kMostStarts = 8;
  const auto starts = static_cast<int>(
      std::min(kMostStarts, kWork / (problem.candidates.points.size() * problem.top_page.size())));
  Indices best = search(0);
  for (int start = 1; start < starts; ++start) {
    Indices set = search(start);
    if (judge(problem, set).value > judge(problem, best).value) best = std::move(set);
  }
  return best;
}

Indices ByRisingWorth(const Indices& set, const std::vector<double>& worth) {
  Indices order = ByFallingScore(worth);
  std::ranges::reverse(order);
  for (Index& place : order) place = set[place];
  return order;
}

}  // namespace fairpick
