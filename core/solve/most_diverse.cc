#include "core/solve/most_diverse.h"

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "core/search/farthest_first.h"
#include "core/search/refine.h"
#include "core/search/shortlist.h"
#include "core/solve/best_scores.h"

namespace fairpick {
namespace {

constexpr int kMaxStarts = 8;

// About as many points as the search has steps to look at.
size_t ShortlistBudget(const Problem& problem) {
  if (problem.complete) return std::numeric_limits<Index>::max();
  const int usual = DefaultEffort(*problem.request.fairness.k, problem.candidates.points.space());
  return std::max(*problem.request.effort, usual) * 3 / 10;
}

// A union has more local optima than its parts, and new starts escape those better than more steps.
std::vector<Indices> Starts(const Candidates& candidates, int parts) {
  std::vector<Indices> starts = {
      CompleteFairly(candidates.points, candidates.quotas, candidates.pinned)};
  for (int seed = parts > 1 ? std::min(2 * parts, kMaxStarts) - 1 : 0; seed > 0; --seed) {
    starts.push_back(
        TopScores(candidates, WithNoise(std::vector<double>(candidates.points.size()), seed)));
  }
  return starts;
}

}  // namespace

Indices MostDiverse(const Problem& problem, Indices* extra_start) {
  const Candidates& candidates = problem.candidates;
  const size_t pinned = candidates.pinned.size();
  std::vector<Indices> sets = Starts(candidates, problem.parts);
  Indices required = extra_start != nullptr ? *extra_start : Indices();
  for (const Indices& start : sets) required.insert(required.end(), start.begin(), start.end());
  const Shortlist shortlist(candidates.points, candidates.quotas, required,
                            ShortlistBudget(problem));
  const auto improve = [&](Indices& set) {
    set = shortlist.Widen(Refine(shortlist.points(), candidates.quotas, shortlist.Narrow(set),
                                 pinned, *problem.request.effort, problem.cancelled));
  };
  std::for_each(sets.begin(), sets.end(), improve);
  if (extra_start != nullptr) improve(*extra_start);

  Indices best = *std::max_element(sets.begin(), sets.end(), [&](const auto& a, const auto& b) {
    return candidates.points.Diversity(a, pinned) < candidates.points.Diversity(b, pinned);
  });
  return pinned == 0 ? problem.paper.EnsureGuarantee(std::move(best)) : best;
}

}  // namespace fairpick
