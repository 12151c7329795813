#ifndef FAIRPICK_CORE_GUESS_SCALE_H_
#define FAIRPICK_CORE_GUESS_SCALE_H_

#include <cstddef>

#include "core/model/config.h"

namespace fairpick {

using Level = int;

// The geometric grid of guesses at the best diversity (the paper's mu), one per level. Unless the
// configuration pins an end, it spans every distance a float can express.
class Scale {
 public:
  explicit Scale(const Config& resolved);

  double Guess(Level level) const;
  // The highest level, on the grid or beyond its ends, whose guess is at most `distance` > 0.
  Level LevelOf(double distance) const;

  Level bottom() const { return bottom_; }
  Level top() const { return top_; }

  // A pinned ladder keeps all of its low levels, as in the paper.
  bool pinned() const { return pinned_; }
  // The most rungs a ladder that is not pinned may have: enough for nine orders of magnitude.
  size_t max_depth() const { return max_depth_; }
  // The most rungs a ladder may have, pinned or not.
  size_t depth() const { return pinned_ ? top_ - bottom_ + 1 : max_depth_; }

 private:
  double origin_;
  double ratio_;
  bool pinned_;
  Level bottom_;
  Level top_;
  size_t max_depth_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_GUESS_SCALE_H_
