#include "core/solve/order.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "core/search/farthest_first.h"

namespace fairpick {

Indices OrderPage(const Candidates& candidates, const Indices& chosen) {
  const Points& points = candidates.points;
  const Indices& leading = candidates.pinned.empty() ? chosen : candidates.pinned;
  const Index first = *std::max_element(leading.begin(), leading.end(), [&](Index a, Index b) {
    return candidates.relevance[a] < candidates.relevance[b];
  });
  struct Progress {
    double placed = 0;
    double total = 0;
    double share() const { return placed / total; }
  };
  absl::flat_hash_map<GroupIndex, Progress> groups;
  for (const Index i : chosen) ++groups[points.group(i)].total;

  Frontier frontier(points, chosen);
  Indices ordered = {first};
  while (ordered.size() < chosen.size()) {
    frontier.Choose(ordered.back());
    ++groups[points.group(ordered.back())].placed;
    double smallest = 1;
    for (const auto& [group, progress] : groups) smallest = std::min(smallest, progress.share());
    const auto is_due = [&](Index i) { return groups[points.group(i)].share() == smallest; };
    ordered.push_back(frontier.Farthest(is_due)->point);
  }
  return ordered;
}

}  // namespace fairpick
