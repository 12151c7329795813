#include "core/search/refine.h"

#include <cmath>
#include <limits>
#include <vector>

#include "core/search/tabu_search.h"

namespace fairpick {
namespace {

constexpr size_t kAcceptWorseOneIn = 30;
// Steps without progress, per chosen point, after which the search changes its kind of move. Fair
// moves do best where groups lie apart or are sparse, and free ones where groups are well mixed.
constexpr size_t kPatience = 10;

}  // namespace

Indices Refine(SearchSpace& space, const Indices& start, size_t pinned, int steps) {
  if (steps == 0) return start;
  const Points& points = space.points;
  TabuSearch search(space, start, pinned);
  Indices best;
  const auto record_and_aim_higher = [&] {
    best = search.chosen();
    search.SetThreshold(std::nextafter(search.Diversity(), std::numeric_limits<float>::infinity()));
  };
  record_and_aim_higher();

  // Rewards worth less than a conflict, read from a random offset, break ties at random.
  std::vector<float> noise(2 * points.size());
  for (float& value : noise) value = static_cast<float>(space.Random(1 << 16)) / (1 << 17);

  auto moves = TabuSearch::Moves::kFair;
  size_t fruitless_steps = 0;
  for (int step = 0; step < steps && !space.cancelled(); ++step) {
    if (++fruitless_steps > kPatience * start.size()) {
      fruitless_steps = 0;
      moves = moves == TabuSearch::Moves::kFair ? TabuSearch::Moves::kAnyGroup
                                                : TabuSearch::Moves::kFair;
      // Rules leave few fair moves, so the search has to stay where the free ones have led.
      if (moves == TabuSearch::Moves::kFair && !space.quotas.has_rules()) {
        search.Reset(best);
        record_and_aim_higher();
      }
    }
    const auto move = search.Propose(&noise[space.Random(points.size())], 1, moves);
    if (!move || (move->added_conflicts > 0 && space.Random(kAcceptWorseOneIn) != 0)) continue;
    search.Apply(*move);
    if (search.HasConflict() || !search.CanBeSpaced()) continue;
    record_and_aim_higher();
    fruitless_steps = 0;
  }
  return best;
}

}  // namespace fairpick
