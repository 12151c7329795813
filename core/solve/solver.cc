#include "core/solve/solver.h"

#include <limits>
#include <utility>
#include <vector>

#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "core/hold/batch_pool.h"
#include "core/search/constraint.h"
#include "core/solve/choose.h"
#include "core/solve/gather.h"
#include "core/solve/order.h"

namespace fairpick {
namespace {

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

}  // namespace

absl::StatusOr<Summary> Solve(const Config& config, const Pool& pool, const Request& resolved,
                              Cancelled cancelled) {
  FAIRPICK_ASSIGN_OR_RETURN(Gathered gathered, Gather(config, pool, resolved));
  const Candidates& candidates = gathered.candidates;

  const PostProcessing paper{config, pool.guesses.get(), candidates, cancelled};
  const Indices chosen =
      Choose({candidates, resolved, paper, pool.complete, pool.parts, cancelled});
  if (cancelled()) return absl::CancelledError("the call ended before its summary was ready");
  FAIRPICK_ASSERT(MeetsQuotas(candidates.quotas, candidates.points, chosen));

  Summary summary{.diversity = PreciseDiversity(candidates.points, chosen),
                  .shortfalls = std::move(gathered.shortfalls),
                  .seen = pool.seen,
                  .retained = pool.retained};
  if (chosen.empty()) return summary;
  for (const Index point : OrderPage(candidates, chosen)) {
    ElementView element = ElementAt(pool, resolved, candidates.origins[point]);
    element.vector = {candidates.points.point(point),
                      resolved.return_vectors ? element.vector.size() : 0};
    summary.elements.push_back(Element::From(element));
  }
  return summary;
}

absl::StatusOr<Summary> Select(Config config, Batch batch, Request request, Cancelled cancelled,
                               size_t max_groups) {
  config.fairness = request.fairness;
  FAIRPICK_ASSIGN_OR_RETURN(config, Resolve(std::move(config)));
  FAIRPICK_ASSIGN_OR_RETURN(request, Resolve(std::move(request), config));
  FAIRPICK_ASSIGN_OR_RETURN(const Pool pool, BatchPool(config, batch, max_groups));
  return Solve(config, pool, request, cancelled);
}

}  // namespace fairpick
