#include "core/solve/refine.h"

#include <cmath>
#include <limits>
#include <vector>

#include "core/solve/board.h"

namespace fairpick {
namespace {

constexpr size_t kAcceptWorseOneIn = 30;
// Steps without progress, per chosen point, after which the search changes its kind of move. Fair
// moves do best where groups lie apart or are sparse, and free ones where groups are well mixed.
constexpr size_t kPatience = 10;

}  // namespace

Indices Refine(const Points& points, const Quotas& quotas, const Indices& start, size_t pinned,
               int steps, Cancelled cancelled) {
  Board board(points, quotas, start, pinned);
  Indices best;
  const auto record_and_aim_higher = [&] {
    best = board.chosen();
    board.SetThreshold(std::nextafter(board.Diversity(), std::numeric_limits<float>::infinity()));
  };
  record_and_aim_higher();

  // Rewards worth less than a conflict, read from a random offset, break ties at random.
  std::vector<float> noise(2 * points.size());
  for (float& value : noise) value = static_cast<float>(board.Random(1 << 16)) / (1 << 17);

  auto moves = Board::Moves::kFair;
  size_t fruitless_steps = 0;
  for (int step = 0; step < steps && !cancelled(); ++step) {
    if (++fruitless_steps > kPatience * quotas.size) {
      fruitless_steps = 0;
      moves = moves == Board::Moves::kFair ? Board::Moves::kAnyGroup : Board::Moves::kFair;
      if (moves == Board::Moves::kFair) {
        board.Reset(best);
        record_and_aim_higher();
      }
    }
    const auto move = board.Propose(&noise[board.Random(points.size())], 1, moves);
    if (!move || (move->added_conflicts > 0 && board.Random(kAcceptWorseOneIn) != 0)) continue;
    board.Apply(*move);
    if (board.HasConflict()) continue;
    record_and_aim_higher();
    fruitless_steps = 0;
  }
  return best;
}

}  // namespace fairpick
