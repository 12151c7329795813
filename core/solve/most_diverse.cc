#include "core/solve/most_diverse.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/search/farthest_first.h"
#include "core/search/scan_and_search.h"
#include "core/search/spread.h"

namespace fairpick {
namespace {

constexpr int kStepDivisor = 7;  // One search of a part gets at most this fraction of the effort.
constexpr int kScansPerStart = 4;
constexpr int kLastScans = 2;  // For the best start alone.
constexpr size_t kMaxStarts = 8;
constexpr size_t kPointsOverAllStarts = 200'000;
constexpr size_t kPlacesOverAllStarts = 800;

// Few dimensions make a scan cheap and the packing hard. New starts escape its local optima better
// than more steps do.
int StartsFor(const Points& points, size_t k) {
  if (!points.space().is_short()) return 1;
  const size_t starts = std::min(kPointsOverAllStarts / points.size(), kPlacesOverAllStarts / k);
  return static_cast<int>(std::clamp<size_t>(starts, 1, kMaxStarts));
}

// Rules may leave `start` without a completion, and then it starts from `page`.
Indices SearchAll(const Problem& problem, const Points& points, const Indices& start,
                  const Indices& page, int steps) {
  SearchSpace space(points, problem.candidates.quotas, problem.cancelled);
  const Indices completed = CompleteFairly(space, start);
  const bool stuck = start.size() < space.quotas.size && !IsPage(space.quotas, points, completed);
  return Spread(space, stuck ? page : completed, problem.fixed.size(), steps);
}

}  // namespace

Indices MostDiverseFrom(const Problem& problem, const Indices& start) {
  const Points& points = problem.candidates.points;
  const Quotas& quotas = problem.candidates.quotas;
  const size_t pinned = problem.fixed.size();
  const int effort = problem.effort;
  const Indices& page = problem.top_page;
  if (ScanAndSearch::IsNeedless(points, quotas))
    return SearchAll(problem, points, start, page, effort);

  const auto search = [&](const Subset& part, const Indices& chosen, int steps) {
    return SearchAll(problem, part.points(), chosen, part.Narrow(page), steps);
  };
  const auto clearance = [](const Proximity& point) -> double { return point.clearance; };
  const ScanAndSearch::Task task{
      points, quotas, pinned, problem.cancelled, search, clearance, /*may_narrow=*/true};
  const auto diversity = [&](const ScanAndSearch& run) {
    return points.Diversity(run.chosen(), pinned);
  };
  const int starts = StartsFor(points, quotas.size);
  // All starts together take about twice the effort.
  const int steps = effort / std::max(kStepDivisor, (kScansPerStart + 1) * starts / 2);
  std::optional<ScanAndSearch> best;
  for (int seed = 0; seed < starts && (!best || !problem.cancelled()); ++seed) {
    ScanAndSearch run(task, start, page, seed);
    run.Search(steps);
    run.ScanThenSearch(kScansPerStart, steps);
    if (!best || diversity(run) > diversity(*best)) best.emplace(std::move(run));
  }
  best->ScanThenSearch(kLastScans, effort / kStepDivisor);
  return best->chosen();
}

Indices MostDiverse(const Problem& problem) {
  Indices found = MostDiverseFrom(problem, problem.fixed);
  if (!problem.fixed.empty() || problem.candidates.quotas.has_rules() || problem.cancelled())
    return found;
  const Indices proven = PostProcessingOf(problem).EnsureGuarantee(found);
  return proven == found ? found : MostDiverseFrom(problem, proven);
}

Goal::Verdict JudgeDiversity(const Problem& problem, const Indices& set) {
  const Candidates& candidates = problem.candidates;
  std::vector<double> nearest(set.size(), INFINITY);
  for (size_t i = candidates.pinned.size(); i < set.size(); ++i) {
    const std::vector<float> distances =
        candidates.points.Distances(set[i], absl::MakeSpan(set).first(i));
    for (size_t j = 0; j < i; ++j) {
      nearest[i] = std::min<double>(nearest[i], distances[j]);
      nearest[j] = std::min<double>(nearest[j], distances[j]);
    }
  }
  const double least = set.empty() ? INFINITY : std::ranges::min(nearest);
  return {std::isinf(least) ? least : candidates.space.FromOrdering(static_cast<float>(least)),
          ByRisingWorth(set, nearest)};
}

}  // namespace fairpick
