#include "client/cli/projection.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <utility>

namespace fairpick::cli {
namespace {

constexpr int kMaxIterations = 100;
constexpr double kTolerance = 1e-7;

double Dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Makes `vector` a unit vector at right angles to the unit vector `other`, if anything is left.
void Orthonormalize(std::vector<double>& vector, const std::vector<double>& other) {
  const double overlap = Dot(vector, other);
  for (size_t i = 0; i < vector.size(); ++i) vector[i] -= overlap * other[i];
  const double length = std::sqrt(Dot(vector, vector));
  for (double& value : vector) value = length > 0 ? value / length : 0;
}

}  // namespace

Projection::Projection(absl::Span<const float> sample, size_t dimension)
    : mean_(dimension), axes_{mean_, mean_} {
  if (dimension <= 2) {
    for (size_t i = 0; i < dimension; ++i) axes_[i][i] = 1;
    return;
  }
  const size_t rows = sample.size() / dimension;
  for (size_t i = 0; i < sample.size(); ++i)
    mean_[i % dimension] += sample[i] / static_cast<double>(rows);
  double spread = 0;
  for (size_t i = 0; i < sample.size(); ++i)
    spread += std::pow(sample[i] - mean_[i % dimension], 2);
  for (int axis = 0; axis < 2 && spread > 0; ++axis)
    explained_[axis] = FindAxis(axis, sample) / spread;
}

// Power iteration, which needs no covariance matrix. Returns the sum of squares along the axis.
double Projection::FindAxis(int axis, absl::Span<const float> sample) {
  const size_t dimension = mean_.size();
  std::vector<double> next(dimension);
  std::minstd_rand random(axis + 1);
  for (double& value : next) value = std::uniform_real_distribution(-1.0, 1.0)(random);
  double squares = 0;
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    Orthonormalize(next, axes_[1 - axis]);
    Orthonormalize(next, axes_[1 - axis]);  // Again, for when only rounding error was left.
    axes_[axis] = next;
    std::fill(next.begin(), next.end(), 0);
    const double before = std::exchange(squares, 0);
    for (size_t begin = 0; begin < sample.size(); begin += dimension) {
      const double along = Along(axes_[axis], &sample[begin]);
      squares += along * along;
      for (size_t i = 0; i < dimension; ++i) next[i] += along * (sample[begin + i] - mean_[i]);
    }
    if (std::abs(squares - before) <= kTolerance * squares) break;
  }
  return squares;
}

double Projection::Along(const std::vector<double>& axis, const float* vector) const {
  double sum = 0;
  for (size_t i = 0; i < axis.size(); ++i) sum += axis[i] * (vector[i] - mean_[i]);
  return sum;
}

std::array<double, 2> Projection::operator()(absl::Span<const float> vector) const {
  return {Along(axes_[0], vector.data()), Along(axes_[1], vector.data())};
}

}  // namespace fairpick::cli
