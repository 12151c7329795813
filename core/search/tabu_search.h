#ifndef FAIRPICK_CORE_SEARCH_TABU_SEARCH_H_
#define FAIRPICK_CORE_SEARCH_TABU_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "core/search/constraint.h"
#include "core/search/points.h"
#include "core/search/row_cache.h"

namespace fairpick {

// The state of a tabu search for a fair set without *conflicts*. A point has a conflict with each
// chosen point that is closer than a threshold, and one more if it breaks a rule. Pairs of pinned
// points never count. Each move exchanges one point.
//
// Invariants, once a threshold is set:
// 1. rows_[place] is the acquired row of chosen_[place], and constraint_ follows chosen_.
// 2. conflicts_[point] counts the chosen points within the threshold of it, itself included, plus
//    kBarred if it is chosen or tabu.
//
// Threads: for one at a time.
class TabuSearch {
 public:
  enum class Moves {
    kFair,
    kAnyGroup,  // May break the quotas on the way, which lets two groups trade places.
  };

  struct Move {
    size_t place;  // In chosen().
    Index entering;
    int added_conflicts;  // Negative if the move resolves some.
  };

  // `start` meets the quotas. Its first `pinned` points never move, and not all are pinned.
  TabuSearch(const Points& points, const Quotas& quotas, const Indices& start, size_t pinned);

  const Indices& chosen() const { return chosen_; }
  float Diversity() const;
  bool HasConflict() const;

  // Jumps to another such set. SetThreshold() must follow.
  void Reset(const Indices& chosen);
  // Must be called before any move. `threshold` is positive.
  void SetThreshold(float threshold);

  // Takes a step. It picks a point to leave, usually one in conflict, and returns the replacement
  // with the lowest `penalty * conflicts - reward` that is not tabu, if there is any.
  std::optional<Move> Propose(const float* rewards, float penalty, Moves moves = Moves::kFair);
  void Apply(const Move& move);

  // Uniform below `bound`. The sequence is fixed, so searches are repeatable.
  size_t Random(size_t bound) { return (random_() >> 32) * bound >> 32; }

 private:
  struct Tabu {
    Index point;
    int64_t until_step;
  };

  int ConflictsOf(size_t place) const;
  size_t PickLeaving();
  void ReleaseExpiredTabus();

  const Points& points_;
  const size_t pinned_;
  Indices chosen_;
  Constraint constraint_;
  RowCache cache_;
  std::vector<absl::Span<const float>> rows_;  // By place.

  float threshold_ = 0;
  std::vector<float> conflicts_;
  std::vector<Tabu> tabus_;
  int64_t step_ = 0;
  std::mt19937_64 random_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_TABU_SEARCH_H_
