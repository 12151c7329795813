#ifndef FAIRPICK_CORE_GUESS_LADDER_H_
#define FAIRPICK_CORE_GUESS_LADDER_H_

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/base/assert.h"
#include "core/guess/scale.h"

namespace fairpick {

// A run of neighbouring levels.
struct Levels {
  Level bottom;
  Level top;
  double bottom_guess;
  double top_guess;
};

// One State for every level of a Scale. Neighbouring levels that hold the same state share a
// *rung*. A ladder starts as a single rung and splits only where a distance tells two levels apart,
// which is how it finds its own range.
//
// Invariant: there is at least one rung, and the rungs cover the scale in rising order with neither
// gaps nor overlaps.
template <class State>
class Ladder {
 public:
  struct Rung {
    Levels levels;
    State state;
  };

  Ladder(const Scale& scale, State state) {
    const Levels all{scale.bottom(), scale.top(), scale.Guess(scale.bottom()),
                     scale.Guess(scale.top())};
    rungs_.push_back({all, std::move(state)});
  }
  explicit Ladder(std::vector<Rung> rungs) : rungs_(std::move(rungs)) {}

  // Rungs in rising order. Split(), Merge() and the Drop functions invalidate references.
  size_t size() const { return rungs_.size(); }
  size_t heap_bytes() const {
    return rungs_.capacity() * sizeof(Rung);
  }  // Less what the states point to.
  Rung& operator[](size_t i) { return rungs_[i]; }
  const Rung& operator[](size_t i) const { return rungs_[i]; }
  auto begin() { return rungs_.begin(); }
  auto end() { return rungs_.end(); }
  auto begin() const { return rungs_.begin(); }
  auto end() const { return rungs_.end(); }

  // `level` must be on the scale.
  const State& At(Level level) const {
    FAIRPICK_ASSERT(level <= rungs_.back().levels.top);
    return std::partition_point(begin(), end(),
                                [&](const Rung& rung) { return rung.levels.top < level; })
        ->state;
  }

  // Whether `distance` reaches the guesses of rung i. If it reaches only some, the others first
  // move to a new rung i + 1.
  bool Split(size_t i, float distance, const Scale& scale) {
    const bool reaches_bottom = distance >= rungs_[i].levels.bottom_guess;
    const bool reaches_top = distance >= rungs_[i].levels.top_guess;
    if (reaches_bottom != reaches_top) SplitAbove(i, scale.LevelOf(distance), scale);
    return reaches_bottom;
  }

  // Joins neighbouring rungs whose states have become equal again.
  void Merge() {
    for (size_t i = size() - 1; i > 0; --i) {
      if (rungs_[i - 1].state == rungs_[i].state) Absorb(i - 1, i);
    }
  }

  // Lets rung i stand for all levels below it, unless the scale is pinned.
  void DropBelow(size_t i, const Scale& scale) {
    if (!scale.pinned()) Absorb(0, i);
  }

  // Gives all levels that `distance` reaches one rung with this state. Says whether there are any.
  bool ReplaceUpTo(float distance, State state, const Scale& scale) {
    size_t reached = 0;
    while (reached < size() && Split(reached, distance, scale)) ++reached;
    if (reached == 0) return false;
    Absorb(0, reached - 1);
    rungs_[0].state = std::move(state);
    return true;
  }

  void DropExcessDepth(const Scale& scale) {
    if (size() > scale.max_depth()) DropBelow(size() - scale.max_depth(), scale);
  }

  // A ladder with the same rungs, holding convert(rung).
  template <class Convert>
  auto Map(Convert convert) const {
    using Result = Ladder<decltype(convert(rungs_[0]))>;
    std::vector<typename Result::Rung> rungs;
    rungs.reserve(size());
    for (const Rung& rung : rungs_) rungs.push_back({rung.levels, convert(rung)});
    return Result(std::move(rungs));
  }

 private:
  [[gnu::noinline]] void SplitAbove(size_t i, Level last, const Scale& scale) {
    const Levels levels = rungs_[i].levels;
    FAIRPICK_ASSERT(last >= levels.bottom && last < levels.top);
    Rung upper{{last + 1, levels.top, scale.Guess(last + 1), levels.top_guess}, rungs_[i].state};
    rungs_[i].levels = {levels.bottom, last, levels.bottom_guess, scale.Guess(last)};
    rungs_.insert(rungs_.begin() + i + 1, std::move(upper));
  }

  // Rung `survivor` takes over the levels of rungs [first, survivor).
  void Absorb(size_t first, size_t survivor) {
    rungs_[survivor].levels.bottom = rungs_[first].levels.bottom;
    rungs_[survivor].levels.bottom_guess = rungs_[first].levels.bottom_guess;
    rungs_.erase(rungs_.begin() + first, rungs_.begin() + survivor);
  }

  std::vector<Rung> rungs_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_GUESS_LADDER_H_
