#include "core/solve/solver.h"

#include <algorithm>
#include <limits>
#include <tuple>
#include <utility>
#include <vector>

#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/hold/batch_pool.h"
#include "core/retrieve/fit.h"
#include "core/retrieve/pricing.h"
#include "core/retrieve/retrieve.h"
#include "core/retrieve/unknown.h"
#include "core/search/constraint.h"
#include "core/solve/choose.h"
#include "core/solve/explain.h"
#include "core/solve/order.h"

namespace fairpick {
namespace {

// Finds the closest pair in float, and measures it in double.
std::optional<double> PreciseDiversity(const Candidates& candidates, absl::Span<const Index> page) {
  if (page.size() < 2) return std::nullopt;
  const Points& points = candidates.points;
  std::tuple closest(std::numeric_limits<float>::infinity(), page[0], page[1]);
  for (size_t i = 1; i < page.size(); ++i) {
    const std::vector<float> distances = points.Distances(page[i], page.first(i));
    const auto least = std::min_element(distances.begin(), distances.end());
    closest = std::min(closest, {*least, page[i], page[least - distances.begin()]});
  }
  const auto [distance, a, b] = closest;
  return candidates.space.PreciseDistance(points.point(a), points.point(b));
}

absl::StatusOr<Summary> SolveWithPins(size_t most_pins, const Config& config, const Pool& pool,
                                      const Request& resolved, Cancelled cancelled) {
  const auto ended = [] {
    return absl::CancelledError("the call ended before its summary was ready");
  };
  FAIRPICK_ASSIGN_OR_RETURN(Plan plan, Plan::Compile(config, pool, resolved, most_pins));
  const std::unique_ptr<RowSource> source = RowSource::For(plan, cancelled);
  ApplyLifts(plan, *source);
  absl::StatusOr<Retrieved> retrieved = Retrieve(plan, *source, cancelled);
  if (cancelled()) return ended();  // Any other error may then be wrong.
  FAIRPICK_RETURN_IF_ERROR(retrieved.status());
  const Candidates& candidates = retrieved->candidates;

  const Indices chosen = Choose(plan, candidates, cancelled);
  if (cancelled()) return ended();
  FAIRPICK_ASSERT(MeetsQuotas(candidates.quotas, candidates.points, chosen));

  const bool relevance_counts = resolved.relevance_share || resolved.personal() ||
                                resolved.has_candidates() || !resolved.boosts.empty() ||
                                retrieved->has_scores;
  const PageOrder order =
      resolved.order.value_or(relevance_counts ? PageOrder::kRanked : PageOrder::kVaried);
  const Indices page = OrderPage(candidates, chosen, order, cancelled);
  if (cancelled()) return ended();
  std::vector<Explanation> explanations = Explain(plan, *source, *retrieved, page, cancelled);
  if (cancelled()) return ended();

  Summary summary{.diversity = PreciseDiversity(candidates, page),
                  .shortfalls = std::move(retrieved->shortfalls),
                  .seen = pool.seen,
                  .retained = pool.retained,
                  .missing = std::move(plan.named.missing),
                  .complete = pool.complete && source->is_exact(),
                  .unknown = FindUnknown(*pool.elements, resolved),
                  .explanations = std::move(explanations)};
  for (const Index point : page) {
    if (relevance_counts || order == PageOrder::kRanked)
      summary.relevance.push_back(candidates.relevance[point]);
    ElementView element = plan.ElementAt(candidates.origins[point]);
    element.vector = {candidates.points.point(point),
                      resolved.return_vectors ? element.vector.size() : 0};
    summary.elements.push_back(Element::From(element));
  }
  return summary;
}

}  // namespace

absl::StatusOr<Summary> Solve(const Config& config, const Pool& pool, const Request& resolved,
                              Cancelled cancelled) {
  // A page that comes out short may have no way to space its pins, and then does without the last.
  for (size_t pins = resolved.pins.size();; --pins) {
    absl::StatusOr<Summary> summary = SolveWithPins(pins, config, pool, resolved, cancelled);
    if (pins == 0 || summary.status().message() != kCannotSpace) return summary;
  }
}

absl::StatusOr<std::vector<Summary>> SolveRows(const Config& config, const Pool& pool,
                                               absl::Span<const Request> resolved,
                                               Cancelled cancelled) {
  std::map<std::string, size_t> taken;  // Ids, each with its row.
  for (size_t row = 0; row < resolved.size(); ++row) {
    std::vector<std::string> included = resolved[row].include;
    for (const Element& element : resolved[row].include_elements) included.push_back(element.id);
    for (const std::string& id : included) {
      if (!taken.emplace(id, row).second)
        return Invalid("id ", Quote(id), " is included in two rows");
    }
  }
  std::vector<Summary> summaries;
  for (Request request : resolved) {
    const size_t row = summaries.size();
    for (const auto& [id, its_row] : taken) {
      if (its_row != row) request.in_other_rows.push_back(id);
    }
    absl::StatusOr<Summary> summary = Solve(config, pool, request, cancelled);
    if (!summary.ok()) return Prefixed(absl::StrCat("rows[", row, "]"), summary.status());
    for (const Element& element : summary->elements) taken.emplace(element.id, row);
    summaries.push_back(*std::move(summary));
  }
  return summaries;
}

absl::StatusOr<Summary> Select(Config config, Batch batch, Request request, Cancelled cancelled,
                               size_t max_groups) {
  config.fairness = FairnessForBatch(request);
  FAIRPICK_ASSIGN_OR_RETURN(config, ResolveForBatch(std::move(config)));
  FAIRPICK_ASSIGN_OR_RETURN(request, Resolve(std::move(request), config));
  FAIRPICK_ASSIGN_OR_RETURN(const Pool pool, BatchPool(config, batch, max_groups));
  return Solve(config, pool, request, cancelled);
}

}  // namespace fairpick
