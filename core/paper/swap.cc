#include "core/paper/swap.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/search/farthest_first.h"

namespace fairpick {
namespace {

// Keeps the `count` points of `others` that are farthest from `kept`.
void AppendFarthest(const Points& points, const Indices& others, size_t count, Indices& kept) {
  std::vector<std::pair<float, Index>> by_distance;
  for (const Index other : others) {
    const std::vector<float> distances = points.Distances(other, kept);
    by_distance.emplace_back(*std::min_element(distances.begin(), distances.end()), other);
  }
  std::sort(by_distance.rbegin(), by_distance.rend());
  for (size_t i = 0; i < count; ++i) kept.push_back(by_distance[i].second);
}

}  // namespace

std::optional<Indices> Swap(const Points& points, const Quotas& quotas, Indices blind,
                            absl::FunctionRef<Indices(GroupIndex)> reserve) {
  if (blind.size() < quotas.size) return std::nullopt;
  for (GroupIndex group = 0; group < quotas.groups.size(); ++group) {
    const auto quota = static_cast<size_t>(quotas.groups[group].least);
    Indices chosen;
    Indices others;
    for (const Index i : blind) (points.group(i) == group ? chosen : others).push_back(i);
    if (chosen.size() >= quota) continue;

    Frontier frontier(points, reserve(group));
    for (const Index i : chosen) frontier.Choose(i);
    while (chosen.size() < quota) {
      const auto pick = frontier.Farthest();
      if (!pick) return std::nullopt;
      chosen.push_back(pick->point);
      frontier.Choose(pick->point);
    }
    AppendFarthest(points, others, quotas.size - quota, chosen);
    return chosen;
  }
  return blind;
}

}  // namespace fairpick
