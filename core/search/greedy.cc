#include "core/search/greedy.h"

#include <algorithm>
#include <numeric>

namespace fairpick {
namespace {

// Until `offer` returns false: first the points that minimums need, and then all.
template <class Offer>
void OfferInOrder(const Constraint& constraint, absl::Span<const Index> order, Offer offer) {
  for (const auto* point = order.begin(); point != order.end() && constraint.lacks_values();
       ++point) {
    if (constraint.Needs(*point) && !offer(*point)) return;
  }
  for (const Index point : order) {
    if (!offer(point)) return;
  }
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

Indices TakeInOrder(const Points& points, const Quotas& quotas, Indices chosen,
                    const Indices& order) {
  std::vector<bool> taken(points.size());
  for (const Index point : chosen) taken[point] = true;
  Constraint constraint(quotas, points, chosen);
  OfferInOrder(constraint, order, [&](Index point) {
    if (!taken[point] && constraint.CanAdd(point)) {
      taken[point] = true;
      chosen.push_back(point);
      constraint.Add(point);
    }
    return chosen.size() < quotas.size;
  });
  return chosen;
}

void TakeApart(Selection& set, absl::Span<const Index> order, float separation) {
  OfferInOrder(set.constraint(), order, [&](Index point) {
    if (!set.constraint().CanAdd(point)) return set.size() < set.space().quotas.size;
    size_t place = 0;
    while (place < set.size() && set.row(place)[point] >= separation) ++place;
    if (place == set.size()) set.Add(point);
    return true;
  });
}

}  // namespace fairpick
