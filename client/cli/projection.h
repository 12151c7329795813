#ifndef FAIRPICK_CLIENT_CLI_PROJECTION_H_
#define FAIRPICK_CLIENT_CLI_PROJECTION_H_

#include <array>
#include <cstddef>
#include <vector>

#include "absl/types/span.h"

namespace fairpick::cli {

struct Projection {
  std::vector<std::array<double, 2>> points;
  // The share of the sample's variance along each axis. Only above two dimensions.
  std::array<double, 2> explained = {};
};

// Maps vectors, given one after another, to the plane: as they are up to two dimensions, and above
// that onto the two principal components of the first `sample` of them.
Projection Project(absl::Span<const float> vectors, size_t dimension, size_t sample);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_PROJECTION_H_
