#include "core/paper/intersection.h"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "core/search/constraint.h"
#include "core/search/farthest_first.h"

namespace fairpick {
namespace {

constexpr Index kNobody = std::numeric_limits<Index>::max();
constexpr double kRounding = 1e-4;  // Above the relative error of any distance.

// A set that is independent in both matroids.
class CommonSet {
 public:
  CommonSet(const Points& points, const Quotas& quotas, const Clusters& clusters)
      : points_(points),
        clusters_(clusters),
        constraint_(quotas, points),
        occupants_(points.size(), kNobody) {}

  const Indices& chosen() const { return chosen_; }

  bool Fits(Index point) const { return Occupant(point) == kNobody && constraint_.CanAdd(point); }

  void Add(Index point) {
    chosen_.push_back(point);
    occupants_[clusters_.cluster_of[point]] = point;
    constraint_.Add(point);
  }

  // Grows the set by one along a shortest path, if there is any. A path starts at a point whose
  // group has room. Each point on it evicts its cluster's occupant, which makes room in a group for
  // the next point, and the last one finds its cluster empty.
  bool Augment() {
    std::vector<Index> previous(points_.size(), kNobody);
    std::vector<bool> reached(points_.size());
    Indices queue;
    const auto reach = [&](Index from, const auto& has_room) {
      for (const Index point : clusters_.members) {
        if (reached[point] || Occupant(point) == point) continue;
        if (!has_room(point)) continue;
        reached[point] = true;
        previous[point] = from;
        queue.push_back(point);
      }
    };
    reach(kNobody, [&](Index point) { return constraint_.CanAdd(point); });
    for (size_t next = 0; next < queue.size(); ++next) {
      const Index point = queue[next];
      const Index evicted = Occupant(point);
      if (evicted == kNobody) {
        for (Index step = point; step != kNobody; step = previous[step]) Displace(step);
        return true;
      }
      if (reached[evicted]) continue;
      reached[evicted] = true;
      reach(point, [&](Index entering) { return constraint_.CanExchange(evicted, entering); });
    }
    return false;
  }

 private:
  Index Occupant(Index point) const { return occupants_[clusters_.cluster_of[point]]; }

  void Displace(Index point) {
    if (const Index evicted = Occupant(point); evicted != kNobody) {
      std::erase(chosen_, evicted);
      constraint_.Remove(evicted);
    }
    Add(point);
  }

  const Points& points_;
  const Clusters& clusters_;
  Constraint constraint_;
  std::vector<Index> occupants_;  // By cluster.
  Indices chosen_;
};

}  // namespace

Clusters ClusterWithin(const Points& points, Indices members, double separation) {
  std::sort(members.begin(), members.end());
  members.erase(std::unique(members.begin(), members.end()), members.end());
  Clusters clusters{members, std::vector<Index>(points.size())};
  if (members.empty()) return clusters;
  // Close points are about equally far from any third, so each is measured against few others.
  const std::vector<float> radii = points.Distances(members[0], members);
  std::multimap<double, Index> unassigned;
  for (size_t i = 0; i < members.size(); ++i) unassigned.emplace(radii[i], members[i]);
  const double reach = separation + kRounding * unassigned.rbegin()->first;
  while (!unassigned.empty()) {
    std::vector<std::pair<double, Index>> cluster = {*unassigned.begin()};
    unassigned.erase(unassigned.begin());
    for (size_t next = 0; next < cluster.size(); ++next) {
      const auto [radius, point] = cluster[next];
      clusters.cluster_of[point] = cluster.front().second;
      const auto begin = unassigned.lower_bound(radius - reach);
      Indices near;
      for (auto other = begin; other != unassigned.end() && other->first <= radius + reach; ++other)
        near.push_back(other->second);
      auto other = begin;
      for (const float distance : points.Distances(point, near)) {
        if (distance >= separation) {
          ++other;
          continue;
        }
        cluster.emplace_back(*other);
        other = unassigned.erase(other);
      }
    }
  }
  return clusters;
}

Clusters ClusterEqual(const Points& points) {
  const size_t dimension = points.space().dimension();
  const auto before = [&](Index a, Index b) {
    return std::lexicographical_compare(points.point(a), points.point(a) + dimension,
                                        points.point(b), points.point(b) + dimension);
  };
  Indices sorted = points.All();
  std::stable_sort(sorted.begin(), sorted.end(), before);
  Clusters clusters{points.All(), points.All()};
  for (size_t i = 1; i < sorted.size(); ++i) {
    if (!before(sorted[i - 1], sorted[i])) {
      clusters.cluster_of[sorted[i]] = clusters.cluster_of[sorted[i - 1]];
    }
  }
  return clusters;
}

Indices Intersect(const Points& points, const Quotas& quotas, const Clusters& clusters,
                  const Indices& start) {
  CommonSet set(points, quotas, clusters);
  Frontier frontier(points, clusters.members);
  const auto take = [&](Index point) {
    set.Add(point);
    frontier.Choose(point);
  };
  for (const Index point : start) {
    if (set.Fits(point)) take(point);
  }
  while (const auto pick = frontier.Farthest([&](Index i) { return set.Fits(i); })) {
    take(pick->point);
  }
  while (set.chosen().size() < quotas.size && set.Augment()) {
  }
  return set.chosen();
}

}  // namespace fairpick
