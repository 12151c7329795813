#ifndef FAIRPICK_CORE_SEARCH_SELECTION_H_
#define FAIRPICK_CORE_SEARCH_SELECTION_H_

#include <cstddef>
#include <random>
#include <vector>

#include "core/search/constraint.h"
#include "core/search/points.h"
#include "core/search/row_cache.h"

namespace fairpick {

// What a series of searches shares: the points, their rules, and the distances known so far. It
// refers to its arguments.
struct SearchSpace {
  SearchSpace(const Points& among, const Quotas& rules, Cancelled stop,
              const Budget* cost = nullptr)
      : points(among),
        quotas(rules),
        budget(cost),
        cancelled(stop),
        holders(among.ByValue()),
        rows(among) {}

  // Uniform below `bound`. The sequence is fixed, so searches are repeatable.
  size_t Random(size_t bound) { return (random() >> 32) * bound >> 32; }

  const Points& points;
  const Quotas& quotas;
  const Budget* const budget;  // May be null.
  const Cancelled cancelled;
  const Points::Holders holders;
  RowCache rows;
  std::mt19937_64 random;
};

// A set of points that a search changes one place at a time. Its first `pinned` points never move,
// and pairs among those never count.
//
// Invariant: row(place) is the acquired row of the point at that place, and constraint() follows
// the set.
//
// Threads: for one at a time, like its space.
class Selection {
 public:
  Selection(SearchSpace& space, const Indices& chosen, size_t pinned);
  Selection(const Selection&) = delete;
  ~Selection() { Reset({}); }

  SearchSpace& space() const { return space_; }
  const Indices& chosen() const { return chosen_; }
  size_t size() const { return chosen_.size(); }
  size_t pinned() const { return pinned_; }
  const Constraint& constraint() const { return constraint_; }
  // The distances from the point at this place to all points.
  absl::Span<const float> row(size_t place) const { return rows_[place]; }

  float Diversity() const;  // Infinite if no pair counts.
  std::vector<float> PairDistances() const;

  // Whether all rules would hold, the spacing too.
  bool CanReplace(size_t place, Index entering) const;

  void Reset(const Indices& chosen);
  void Add(Index point);
  void Replace(size_t place, Index entering);

 private:
  SearchSpace& space_;
  const size_t pinned_;
  Indices chosen_;
  std::vector<absl::Span<const float>> rows_;
  Constraint constraint_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_SELECTION_H_
