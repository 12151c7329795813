#include "core/search/greedy.h"

#include <algorithm>
#include <numeric>

namespace fairpick {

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
  for (const Index point : order) {
    if (chosen.size() == quotas.size) break;
    if (taken[point] || !constraint.CanAdd(point)) continue;
    chosen.push_back(point);
    constraint.Add(point);
  }
  return chosen;
}

void TakeApart(Selection& set, absl::Span<const Index> order, float separation) {
  for (const Index point : order) {
    if (set.size() == set.space().quotas.size) return;
    if (!set.constraint().CanAdd(point)) continue;
    size_t place = 0;
    while (place < set.size() && set.row(place)[point] >= separation) ++place;
    if (place == set.size()) set.Add(point);
  }
}

}  // namespace fairpick
