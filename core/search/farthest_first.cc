#include "core/search/farthest_first.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace fairpick {

Frontier::Frontier(const Points& points, Indices candidates)
    : points_(points),
      candidates_(std::move(candidates)),
      distances_(candidates_.size(), std::numeric_limits<float>::infinity()) {}

void Frontier::Choose(Index point) {
  const std::vector<float> distances = points_.Distances(point, candidates_);
  for (size_t i = 0; i < candidates_.size(); ++i) {
    distances_[i] = candidates_[i] == point ? -1 : std::min(distances_[i], distances[i]);
  }
}

std::optional<Frontier::Pick> Frontier::Farthest(absl::FunctionRef<bool(Index)> eligible) const {
  Pick best{0, -1};
  for (size_t i = 0; i < candidates_.size(); ++i) {
    if (distances_[i] > best.distance && eligible(candidates_[i])) {
      best = {candidates_[i], distances_[i]};
    }
  }
  if (best.distance < 0) return std::nullopt;
  return best;
}

std::optional<Frontier::Pick> Frontier::Farthest() const {
  return Farthest([](Index) { return true; });
}

Indices FarthestFirst(const Points& points, const Indices& candidates, size_t count,
                      double separation) {
  Frontier frontier(points, candidates);
  Indices chosen;
  while (chosen.size() < count) {
    const auto pick = frontier.Farthest();
    if (!pick || pick->distance < separation) break;
    chosen.push_back(pick->point);
    frontier.Choose(pick->point);
  }
  return chosen;
}

Indices GreedyNet(const Points& points, const Indices& candidates, size_t count,
                  double separation) {
  Indices net;
  for (const Index candidate : candidates) {
    if (net.size() == count) break;
    net.push_back(candidate);
    if (points.Diversity(net, net.size() - 1) < separation) net.pop_back();
  }
  return net;
}

Indices CompleteFairly(SearchSpace& space, const Indices& chosen) {
  if (chosen.size() == space.quotas.size) return chosen;
  Selection set(space, chosen, 0);
  const Constraint& constraint = set.constraint();
  std::vector<float> nearest(space.points.size(), std::numeric_limits<float>::infinity());
  for (size_t measured = 0; set.size() < space.quotas.size;) {
    for (; measured < set.size(); ++measured) {
      const float* row = set.row(measured).data();
      for (Index i = 0; i < nearest.size(); ++i) nearest[i] = std::min(nearest[i], row[i]);
      nearest[set.chosen()[measured]] = -1;
    }
    Frontier::Pick best{0, -1};
    for (Index i = 0; i < nearest.size(); ++i) {
      if (nearest[i] > best.distance && constraint.CanAdd(i) &&
          (!constraint.lacks_values() || constraint.Needs(i)))
        best = {i, nearest[i]};
    }
    if (best.distance < 0) break;
    set.Add(best.point);
  }
  return set.chosen();
}

}  // namespace fairpick
