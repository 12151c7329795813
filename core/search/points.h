#ifndef FAIRPICK_CORE_SEARCH_POINTS_H_
#define FAIRPICK_CORE_SEARCH_POINTS_H_

#include <cstddef>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/types/span.h"
#include "core/metric/point_set.h"
#include "core/model/index.h"
#include "core/search/quotas.h"

namespace fairpick {

// Polled during long work. Once it returns true it must stay true, and the result is discarded.
using Cancelled = absl::FunctionRef<bool()>;

// Numbered points, each in a group and perhaps with values. It does not own their memory.
class Points {
 public:
  // The points of one group.
  struct Run {
    Index begin;
    Index end;
    GroupIndex group;
  };

  explicit Points(const Space& space) : points_(space) {}

  // Points come in the order of their groups.
  void Add(const float* point, GroupIndex group, Values values = {}, int place = 0);

  size_t size() const { return points_.size(); }
  const Space& space() const { return points_.space(); }
  const PointSet& set() const { return points_; }
  const float* point(Index i) const { return points_.points()[i]; }
  GroupIndex group(Index i) const { return groups_[i]; }
  Values values(Index i) const {
    if (i + 1 >= value_starts_.size()) return {};
    return {values_.data() + value_starts_[i], value_starts_[i + 1] - value_starts_[i]};
  }
  // Where on the page a pinned point must stand, from 1. 0 if anywhere.
  int place(Index i) const { return i < places_.size() ? places_[i] : 0; }
  absl::Span<const Run> runs() const { return runs_; }
  Indices All() const;
  std::vector<Indices> ByGroup(size_t group_count) const;
  using Holders = absl::flat_hash_map<ValueIndex, Indices>;  // Of the values that some point has.
  Holders ByValue() const;

  float Distance(Index a, Index b) const { return space().Distance(point(a), point(b)); }
  std::vector<float> Distances(Index from, absl::Span<const Index> to) const;

  // The smallest distance within `chosen`, leaving out pairs among its first `pinned` points.
  // Infinite if there is no such pair.
  float Diversity(absl::Span<const Index> chosen, size_t pinned = 0) const;

 private:
  PointSet points_;
  std::vector<GroupIndex> groups_;
  std::vector<Run> runs_;
  std::vector<uint16_t> places_;  // By point, up to the last that has one.
  std::vector<ValueIndex> values_;
  std::vector<uint32_t> value_starts_;  // By point, up to one past the last that has values.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_POINTS_H_
