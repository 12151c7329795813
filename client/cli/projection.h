#ifndef FAIRPICK_CLIENT_CLI_PROJECTION_H_
#define FAIRPICK_CLIENT_CLI_PROJECTION_H_

#include <array>
#include <cstddef>
#include <vector>

#include "absl/types/span.h"

namespace fairpick::cli {

// Maps vectors to the plane: as they are up to two dimensions, and above that onto the first two
// principal components of a sample.
class Projection {
 public:
  // `sample` is vectors one after another.
  Projection(absl::Span<const float> sample, size_t dimension);

  std::array<double, 2> operator()(absl::Span<const float> vector) const;

  // The share of the sample's variance along an axis. Only above two dimensions.
  double explained(int axis) const { return explained_[axis]; }

 private:
  double Along(const std::vector<double>& axis, const float* vector) const;
  double FindAxis(int axis, absl::Span<const float> sample);

  std::vector<double> mean_;
  std::array<std::vector<double>, 2> axes_;
  std::array<double, 2> explained_ = {};
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_PROJECTION_H_
