#include "core/guess/scale.h"

#include <cmath>
#include <limits>

namespace fairpick {

Scale::Scale(const Config& resolved)
    : origin_(resolved.min_distance.value_or(1)),
      ratio_(1 / (1 - *resolved.epsilon)),
      pinned_(resolved.min_distance.has_value()),
      bottom_(pinned_ ? 0 : LevelOf(std::numeric_limits<float>::denorm_min())),
      top_(LevelOf(resolved.max_distance.value_or(std::numeric_limits<float>::max()))),
      max_depth_(static_cast<size_t>(std::ceil(std::log(1e9) / std::log(ratio_))) + 2) {}

double Scale::Guess(Level level) const { return origin_ * std::pow(ratio_, level); }

Level Scale::LevelOf(double distance) const {
  auto level = static_cast<Level>(std::floor(std::log(distance / origin_) / std::log(ratio_)));
  // The logarithms may round to either side of a guess.
  while (Guess(level) > distance) --level;
  while (Guess(level + 1) <= distance) ++level;
  return level;
}

}  // namespace fairpick
