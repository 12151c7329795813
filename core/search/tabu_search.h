#ifndef FAIRPICK_CORE_SEARCH_TABU_SEARCH_H_
#define FAIRPICK_CORE_SEARCH_TABU_SEARCH_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/search/arrange.h"
#include "core/search/selection.h"

namespace fairpick {

// A tabu search for a fair set without *conflicts*. A point has a conflict with each chosen point
// that is closer than a threshold, and one more for each quota that it breaks. Each move exchanges
// one point, and none breaks the budget.
//
// Invariant, once a threshold is set: conflicts_[point] counts the chosen points within the
// threshold of it, itself included, plus kBarred if it is chosen or tabu.
//
// Threads: for one at a time, like its space.
class TabuSearch {
 public:
  enum class Moves {
    kFair,
    kAnyGroup,  // May break the quotas on the way, which lets two groups or values trade places.
  };

  struct Move {
    size_t place;  // In chosen().
    Index entering;
    int added_conflicts;  // Negative if the move resolves some.
  };

  // `start` meets the rules. Its first `pinned` points never move, and not all are pinned.
  TabuSearch(SearchSpace& space, const Indices& start, size_t pinned);

  const Indices& chosen() const { return set_.chosen(); }
  float Diversity() const { return set_.Diversity(); }
  bool HasConflict() const;
  bool CanBeSpaced() const { return CanArrange(space_.points, space_.quotas, chosen()); }

  // Jumps to another such set. SetThreshold() must follow.
  void Reset(const Indices& chosen) { set_.Reset(chosen); }
  // Must be called before any move. `threshold` is positive.
  void SetThreshold(float threshold);

  // Takes a step. It picks a point to leave, usually one in conflict, and returns the replacement
  // with the lowest `penalty * conflicts - reward` that is not tabu, if there is any.
  std::optional<Move> Propose(const float* rewards, float penalty, Moves moves = Moves::kFair);
  void Apply(const Move& move);

 private:
  struct Tabu {
    Index point;
    int64_t until_step;
  };

  int ConflictsOf(size_t place) const;
  bool ShouldLeave(size_t place) const;
  size_t PickLeaving();
  // conflicts_, with what the values' ranges add for each point in place of this one.
  const float* ConflictsInPlaceOf(Index leaving, Moves moves);
  void ReleaseExpiredTabus();

  SearchSpace& space_;
  Selection set_;
  std::vector<size_t> leavers_;  // Scratch for PickLeaving().
  float threshold_ = 0;
  std::vector<float> conflicts_;
  std::vector<float> with_values_;
  std::vector<ValueIndex> bounded_below_;  // The values with a minimum, or a maximum of 0.
  std::vector<int64_t> priced_at_;         // By value: the last step that has counted its cost.
  std::vector<Tabu> tabus_;
  int64_t step_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_TABU_SEARCH_H_
