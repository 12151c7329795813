#include "core/search/points.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/base/assert.h"

namespace fairpick {

void Points::Add(const float* point, GroupIndex group, Values values, int place) {
  const auto index = static_cast<Index>(size());
  FAIRPICK_ASSERT(runs_.empty() || runs_.back().group <= group);
  if (runs_.empty() || runs_.back().group != group) runs_.push_back({index, index, group});
  ++runs_.back().end;
  points_.Add(point);
  groups_.push_back(group);
  if (place > 0) {
    places_.resize(index);
    places_.push_back(static_cast<uint16_t>(place));
  }
  if (values.empty()) return;
  value_starts_.resize(index + 1, static_cast<uint32_t>(values_.size()));
  values_.insert(values_.end(), values.begin(), values.end());
  value_starts_.push_back(static_cast<uint32_t>(values_.size()));
}

Indices Points::All() const {
  Indices all(size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::vector<Indices> Points::ByGroup(size_t group_count) const {
  std::vector<Indices> members(group_count);
  for (Index i = 0; i < size(); ++i) members[group(i)].push_back(i);
  return members;
}

Points::Holders Points::ByValue() const {
  Holders holders;
  for (Index i = 0; i < size() && !values_.empty(); ++i) {
    for (const ValueIndex value : values(i)) holders[value].push_back(i);
  }
  return holders;
}

std::vector<float> Points::Distances(Index from, absl::Span<const Index> to) const {
  std::vector<const float*> targets(to.size());
  std::transform(to.begin(), to.end(), targets.begin(), [&](Index i) { return point(i); });
  std::vector<float> distances(to.size());
  space().Distances(point(from), targets, distances.data());
  return distances;
}

float Points::Diversity(absl::Span<const Index> chosen, size_t pinned) const {
  float diversity = std::numeric_limits<float>::infinity();
  for (size_t i = pinned; i < chosen.size(); ++i) {
    for (const float distance : Distances(chosen[i], chosen.first(i))) {
      diversity = std::min(diversity, distance);
    }
  }
  return diversity;
}

}  // namespace fairpick
