#include "core/search/greedy.h"

#include <algorithm>
#include <numeric>

#include "absl/container/inlined_vector.h"
#include "core/search/kernels.h"

namespace fairpick {
namespace {

constexpr size_t kRowsAtOnce = 4;

// Until `offer` returns false: first the points that minimums need, and then all. Its arguments are
// the point's place in `order`, and the first place that may still be offered.
template <class Offer>
void OfferInOrder(const Constraint& constraint, absl::Span<const Index> order, Offer offer) {
  for (size_t i = 0; i < order.size() && constraint.lacks_values(); ++i) {
    if (constraint.Needs(order[i]) && !offer(i, 0)) return;
  }
  for (size_t i = 0; i < order.size(); ++i) {
    if (!offer(i, i)) return;
  }
}

// Computes the rows of the first few points of `order` that lack one and `may_be_taken`.
template <class Test>
void FetchAhead(RowCache& rows, absl::Span<const Index> order, Test may_be_taken) {
  absl::InlinedVector<Index, kRowsAtOnce> next;
  for (size_t i = 0; i < order.size() && next.size() < kRowsAtOnce; ++i) {
    if (may_be_taken(order[i]) && !rows.Has(order[i])) next.push_back(order[i]);
  }
  rows.Prefetch(next);
}

}  // namespace

Indices ByFallingScore(const std::vector<double>& scores) {
  Indices order(scores.size());
  std::iota(order.begin(), order.end(), 0);
  if (std::is_sorted(scores.rbegin(), scores.rend())) return order;
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return scores[a] > scores[b]; });
  return order;
}

Indices StartingWith(Indices first, const Indices& rest) {
  Indices sorted = first;
  std::ranges::sort(sorted);
  std::ranges::copy_if(rest, std::back_inserter(first),
                       [&](Index point) { return !std::ranges::binary_search(sorted, point); });
  return first;
}

Indices TakeInOrder(const Points& points, const Quotas& quotas, Indices chosen,
                    const Indices& order) {
  std::vector<bool> taken(points.size());
  for (const Index point : chosen) taken[point] = true;
  Constraint constraint(quotas, points, chosen);
  OfferInOrder(constraint, order, [&](size_t place, size_t) {
    const Index point = order[place];
    if (!taken[point] && constraint.CanAdd(point)) {
      taken[point] = true;
      chosen.push_back(point);
      constraint.Add(point);
    }
    return chosen.size() < quotas.size;
  });
  return chosen;
}

float GreedyWithMinDistance(Selection& set, absl::Span<const Index> order, float separation,
                            absl::FunctionRef<bool(size_t first_left)> enough) {
  SearchSpace& space = set.space();
  float diversity = std::numeric_limits<float>::infinity();
  std::vector<float> nearest(space.points.size(), diversity);
  for (size_t place = 0; place < set.size(); ++place)
    kernels::KeepLeast(set.row(place), nearest.data());
  const auto may_be_taken = [&](Index point) {
    return nearest[point] >= separation && set.constraint().CanAdd(point);
  };
  OfferInOrder(set.constraint(), order, [&](size_t place, size_t first_left) {
    const Index point = order[place];
    if (!may_be_taken(point)) return set.size() < space.quotas.size;
    if (!enough(first_left)) return false;
    if (!space.rows.Has(point)) FetchAhead(space.rows, order.subspan(place), may_be_taken);
    set.Add(point);
    diversity = std::min(diversity, nearest[point]);
    kernels::KeepLeast(set.row(set.size() - 1), nearest.data());
    return true;
  });
  return diversity;
}

}  // namespace fairpick
