#include "core/search/selection.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/base/assert.h"
#include "core/search/arrange.h"

namespace fairpick {

Selection::Selection(SearchSpace& space, const Indices& chosen, size_t pinned)
    : space_(space), pinned_(pinned), constraint_(space.quotas, space.points, {}, space.budget) {
  FAIRPICK_ASSERT(pinned <= chosen.size());
  Reset(chosen);
}

float Selection::Diversity() const {
  float diversity = std::numeric_limits<float>::infinity();
  for (size_t i = pinned_; i < size(); ++i) {
    for (size_t j = 0; j < i; ++j) diversity = std::min(diversity, rows_[i][chosen_[j]]);
  }
  return diversity;
}

std::vector<float> Selection::PairDistances() const {
  std::vector<float> distances;
  distances.reserve(size() * size() / 2);
  for (size_t i = pinned_; i < size(); ++i) {
    for (size_t j = 0; j < i; ++j) distances.push_back(rows_[i][chosen_[j]]);
  }
  return distances;
}

bool Selection::CanReplace(size_t place, Index entering) const {
  if (!constraint_.CanExchange(chosen_[place], entering)) return false;
  if (!space_.quotas.has_rules()) return true;
  Indices changed = chosen_;
  changed[place] = entering;
  return CanArrange(space_.points, space_.quotas, changed);
}

void Selection::Reset(const Indices& chosen) {
  for (const Index point : chosen_) {
    space_.rows.Release(point);
    constraint_.Remove(point);
  }
  chosen_.clear();
  rows_.clear();
  space_.rows.Prefetch(chosen);
  for (const Index point : chosen) Add(point);
}

void Selection::Add(Index point) {
  chosen_.push_back(point);
  rows_.push_back(space_.rows.Acquire(point));
  constraint_.Add(point);
}

void Selection::Replace(size_t place, Index entering) {
  FAIRPICK_ASSERT(place >= pinned_ && std::count(chosen_.begin(), chosen_.end(), entering) == 0);
  const Index leaving = std::exchange(chosen_[place], entering);
  space_.rows.Release(leaving);
  constraint_.Remove(leaving);
  rows_[place] = space_.rows.Acquire(entering);
  constraint_.Add(entering);
}

}  // namespace fairpick
