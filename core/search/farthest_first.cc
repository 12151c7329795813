#include "core/search/farthest_first.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/search/constraint.h"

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

Indices CompleteFairly(const Points& points, const Quotas& quotas, Indices chosen) {
  Frontier frontier(points, points.All());
  for (const Index point : chosen) frontier.Choose(point);
  Constraint constraint(quotas, points, chosen);
  while (const auto pick = frontier.Farthest([&](Index i) { return constraint.CanAdd(i); })) {
    chosen.push_back(pick->point);
    frontier.Choose(pick->point);
    constraint.Add(pick->point);
  }
  return chosen;
}

}  // namespace fairpick
