#include "core/solve/solver.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <utility>
#include <vector>

#include "core/sketch/sketch.h"
#include "core/solve/farthest_first.h"
#include "core/solve/order.h"
#include "core/solve/post_process.h"
#include "core/solve/problem.h"
#include "core/solve/refine.h"
#include "core/solve/relevance.h"
#include "core/solve/shortlist.h"
#include "core/status_macros.h"
#include "core/text.h"

namespace fairpick {
namespace {

// A seed trades this much of the best diversity, and of the range of the scores, for variety.
constexpr double kSeededDiversityShare = 0.95;
constexpr double kSeededScoreNoise = 0.1;
constexpr int kMaxStarts = 8;

std::vector<double> Scores(const Problem& problem) {
  std::vector<double> scores;
  scores.reserve(problem.details.size());
  for (const Details* details : problem.details) scores.push_back(details->score.value_or(0));
  return scores;
}

void AddNoise(uint64_t seed, std::vector<double>& scores) {
  const auto [lowest, highest] = std::minmax_element(scores.begin(), scores.end());
  const double amplitude = *highest > *lowest ? kSeededScoreNoise * (*highest - *lowest)
                                              : std::max(1.0, std::abs(*highest));
  std::mt19937_64 random(seed);
  for (double& score : scores) score += amplitude * static_cast<double>(random() >> 11) * 0x1p-53;
}

// About as many points as the search has steps to look at.
size_t ShortlistBudget(const Config& config, const Pool& pool, const Request& request) {
  if (pool.whole_window) return std::numeric_limits<Index>::max();
  return std::max(*request.effort, DefaultEffort(*request.fairness.k, config.space())) * 3 / 10;
}

// A union has more local optima than its parts, and new starts escape those better than more steps.
std::vector<Indices> StartsFor(const Pool& pool, const Problem& problem) {
  std::vector<Indices> starts = {CompleteFairly(problem.points, problem.quotas, problem.pinned)};
  for (int more = pool.sketches > 1 ? std::min(2 * pool.sketches, kMaxStarts) - 1 : 0; more > 0;
       --more) {
    std::vector<double> lots(problem.points.size());
    AddNoise(more, lots);
    starts.push_back(TopScores(problem, lots));
  }
  return starts;
}

// What a search of `effort` steps finds from each start.
std::vector<Indices> SearchFrom(std::vector<Indices> starts, size_t budget, const Problem& problem,
                                int effort, Cancelled cancelled) {
  Indices required;
  for (const Indices& start : starts) required.insert(required.end(), start.begin(), start.end());
  const Shortlist shortlist(problem.points, problem.quotas, required, budget);
  for (Indices& start : starts) {
    start = shortlist.Widen(Refine(shortlist.points(), problem.quotas, shortlist.Narrow(start),
                                   problem.pinned.size(), effort, cancelled));
  }
  return starts;
}

Indices Choose(const Config& config, const Pool& pool, const Problem& problem,
               const Request& request, Cancelled cancelled) {
  const size_t pinned = problem.pinned.size();
  if (problem.quotas.size == pinned) return problem.pinned;

  std::vector<double> scores = Scores(problem);
  const bool scored =
      std::adjacent_find(scores.begin(), scores.end(), std::not_equal_to()) != scores.end();
  if (scored && request.diversity_weight == 0) return TopScores(problem, scores);
  if (request.seed) AddNoise(*request.seed, scores);
  if (problem.quotas.size == 1) return TopScores(problem, scores);
  if (!request.refine) return PostProcess(config, pool, problem, cancelled);

  std::vector<Indices> starts = StartsFor(pool, problem);
  const size_t unseeded_starts = starts.size();
  // Tight packings lie far apart, so a search that starts from the best one seldom leaves it.
  if (request.seed) starts.push_back(TopScores(problem, scores));
  const std::vector<Indices> found = SearchFrom(starts, ShortlistBudget(config, pool, request),
                                                problem, *request.effort, cancelled);
  const auto diversity = [&](const Indices& chosen) {
    return problem.points.Diversity(chosen, pinned);
  };
  Indices best = *std::max_element(
      found.begin(), found.begin() + unseeded_starts,
      [&](const Indices& a, const Indices& b) { return diversity(a) < diversity(b); });
  if (pinned == 0) best = EnsureGuarantee(config, pool, problem, std::move(best), cancelled);
  if (!scored && !request.seed) return best;

  double share = scored ? request.diversity_weight : 1;
  if (request.seed) share = std::min(share, kSeededDiversityShare);
  const auto floor = static_cast<float>(share * diversity(best));
  if (request.seed && diversity(found.back()) >= floor) best = found.back();
  return MaximizeScore(problem, scores, floor, std::move(best), *request.effort, cancelled);
}

// A pinned point if there is one, or else the best-scored.
Index Lead(const Problem& problem, const Indices& chosen) {
  const Indices& contenders = problem.pinned.empty() ? chosen : problem.pinned;
  return *std::max_element(contenders.begin(), contenders.end(), [&](Index a, Index b) {
    return problem.details[a]->score.value_or(0) < problem.details[b]->score.value_or(0);
  });
}

Element ElementAt(const Problem& problem, Index i, bool with_vector) {
  const Details& details = *problem.details[i];
  Element element{.id = details.id,
                  .group = details.group,
                  .score = details.score,
                  .time = details.time,
                  .payload = details.payload ? *details.payload : ""};
  const float* point = problem.points.point(i);
  if (with_vector) element.vector.assign(point, point + problem.points.space().dimension());
  return element;
}

// Finds the closest pair in float, and measures it in double.
std::optional<double> PreciseDiversity(const Points& points, absl::Span<const Index> chosen) {
  std::optional<double> diversity;
  float closest = std::numeric_limits<float>::infinity();
  for (size_t i = 1; i < chosen.size(); ++i) {
    const std::vector<float> distances = points.Distances(chosen[i], chosen.first(i));
    for (size_t j = 0; j < i; ++j) {
      if (distances[j] >= closest) continue;
      closest = distances[j];
      diversity = points.space().PreciseDistance(points.point(chosen[i]), points.point(chosen[j]));
    }
  }
  return diversity;
}

// A group is short only when all of its candidates are taken, so this is known before solving.
std::vector<Shortfall> Shortfalls(const Problem& problem) {
  std::vector<Shortfall> shortfalls;
  size_t explained = problem.quotas.size;
  for (size_t i = 0; i < problem.groups.size(); ++i) {
    const int wanted = problem.demand.groups[i].least;
    const int found = problem.groups[i].available;
    if (found >= wanted) continue;
    shortfalls.push_back({problem.groups[i].label, wanted, found});
    explained += wanted - found;
  }
  if (explained < problem.demand.size) {
    shortfalls.push_back({std::nullopt, static_cast<int>(problem.demand.size),
                          static_cast<int>(problem.quotas.size)});
  }
  return shortfalls;
}

absl::Status ShortfallError(const std::vector<Shortfall>& shortfalls) {
  const Shortfall& first = shortfalls.front();
  return absl::FailedPreconditionError(absl::StrCat(
      "too few elements: ", first.group ? "group " + Quote(*first.group) : "the summary", " needs ",
      first.wanted, ", found ", first.found,
      shortfalls.size() > 1 ? absl::StrCat(" (and ", shortfalls.size() - 1, " more)") : ""));
}

}  // namespace

absl::StatusOr<Summary> Solve(const Config& config, const Pool& pool, const Request& resolved,
                              Cancelled cancelled) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::unique_ptr<Problem> problem, Pose(config, pool, resolved));
  Summary summary{.shortfalls = Shortfalls(*problem), .seen = pool.seen, .retained = pool.retained};
  if (!summary.fair() && resolved.on_shortfall == OnShortfall::kFail) {
    return ShortfallError(summary.shortfalls);
  }
  const Indices chosen = Choose(config, pool, *problem, resolved, cancelled);
  if (cancelled()) return absl::CancelledError("the call ended before its summary was ready");
  if (chosen.empty()) return summary;

  for (const Index i : OrderForDisplay(problem->points, chosen, Lead(*problem, chosen))) {
    summary.elements.push_back(ElementAt(*problem, i, resolved.return_vectors));
  }
  summary.diversity = PreciseDiversity(problem->points, chosen);
  return summary;
}

absl::StatusOr<Summary> Select(Config config, Batch candidates, Request request,
                               Cancelled cancelled, size_t max_groups) {
  config.fairness = request.fairness;
  FAIRPICK_ASSIGN_OR_RETURN(config, Resolve(std::move(config)));
  FAIRPICK_ASSIGN_OR_RETURN(request, Resolve(std::move(request), config));
  Sketch sketch(config, Sketch::Keep::kAll);
  FAIRPICK_RETURN_IF_ERROR(sketch.Check(candidates, 0, max_groups));
  sketch.Push(candidates, 0);
  return Solve(config, sketch.Snapshot(0), request, cancelled);
}

}  // namespace fairpick
