#include "core/solve/refine.h"

#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "core/solve/board.h"

namespace fairpick {

Indices Refine(const Points& points, const Quotas& quotas, Indices start, size_t pinned, int steps,
               Cancelled cancelled) {
  Board board(points, quotas, std::move(start), pinned);
  Indices best;
  const auto record_and_aim_higher = [&] {
    best = board.chosen();
    board.SetThreshold(std::nextafter(board.Diversity(), std::numeric_limits<float>::infinity()));
  };
  record_and_aim_higher();

  // Rewards worth less than a conflict, read from a random offset, break ties at random.
  std::vector<float> noise(2 * points.size());
  for (float& value : noise) value = static_cast<float>(board.Random(1 << 16)) / (1 << 17);

  for (int step = 0; step < steps && !cancelled(); ++step) {
    const auto move = board.Propose(&noise[board.Random(points.size())], 1);
    if (!move || (move->added_conflicts > 0 && board.Random(10) != 0)) continue;
    board.Apply(*move);
    if (!board.HasConflict()) record_and_aim_higher();
  }
  return best;
}

}  // namespace fairpick
