#ifndef FAIRPICK_CORE_SOLVE_BOARD_H_
#define FAIRPICK_CORE_SOLVE_BOARD_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "core/solve/points.h"
#include "core/solve/quotas.h"

namespace fairpick {

// The state of a tabu search over fair sets. For every point it counts the *conflicts*: the chosen
// points that are closer than a threshold. Moves exchange one point and keep the set fair.
class Board {
 public:
  struct Move {
    size_t place;  // In chosen().
    Index entering;
    int added_conflicts;  // Negative if the move resolves some.
  };

  // `start` meets the quotas. Its first `pinned` points never move, and not all are pinned.
  Board(const Points& points, const Quotas& quotas, Indices start, size_t pinned);

  const Indices& chosen() const { return chosen_; }
  float Diversity();  // Pairs of pinned points do not count.
  bool HasConflict() const;

  // Must be called before any move. `threshold` is positive.
  void SetThreshold(float threshold);

  // Takes a step. It picks a point to leave, usually one in conflict, and returns the replacement
  // with the lowest `penalty * conflicts - reward` that is not tabu, if there is any.
  std::optional<Move> Propose(const float* rewards, float penalty);
  void Apply(const Move& move);

  // Uniform below `bound`. The sequence is fixed, so searches are repeatable.
  size_t Random(size_t bound) { return random_() % bound; }

 private:
  struct Tabu {
    Index point;
    int64_t until_step;
  };

  int ConflictsOf(size_t place) const;
  size_t PickLeaving();
  void ReleaseExpiredTabus();
  const std::vector<float>& Row(Index point);

  const Points& points_;
  const size_t pinned_;
  const size_t group_count_;
  Indices chosen_;
  Tally tally_;
  float threshold_ = 0;
  std::vector<float> conflicts_;  // By point, plus kBarred for chosen and tabu points.
  std::vector<Tabu> tabus_;
  int64_t step_ = 0;
  std::mt19937_64 random_;

  std::vector<std::vector<float>> rows_;  // Distances from a point to all, computed on first use.
  size_t row_count_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_BOARD_H_
