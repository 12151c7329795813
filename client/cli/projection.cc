#include "client/cli/projection.h"

#include <cmath>
#include <random>
#include <utility>

#include "Eigen/Core"

namespace fairpick::cli {
namespace {

constexpr int kMaxIterations = 100;
constexpr double kTolerance = 1e-7;

// The direction of most variance among the columns of `centred` that is at right angles to the unit
// vector `other`, or zero. Power iteration needs no covariance matrix, which could be huge.
Eigen::VectorXd PrincipalAxis(const Eigen::MatrixXd& centred, const Eigen::VectorXd& other) {
  std::minstd_rand random(other.isZero() ? 1 : 2);
  Eigen::VectorXd axis(centred.rows());
  for (double& value : axis) value = std::uniform_real_distribution(-1.0, 1.0)(random);
  double squares = 0;
  for (int iteration = 1;; ++iteration) {
    // Twice, for when the first pass leaves only rounding error.
    for (int pass = 0; pass < 2; ++pass)
      axis = (axis - other * other.dot(axis)).normalized().eval();
    const Eigen::VectorXd along = centred.transpose() * axis;
    const double before = std::exchange(squares, along.squaredNorm());
    if (iteration == kMaxIterations || std::abs(squares - before) <= kTolerance * squares)
      return axis;
    axis = centred * along;
  }
}

}  // namespace

Projection Project(absl::Span<const float> vectors, size_t dimension, size_t sample) {
  const auto rows = static_cast<Eigen::Index>(dimension);
  Eigen::MatrixXd all =
      Eigen::MatrixXf::Map(vectors.data(), rows, std::ssize(vectors) / rows).cast<double>();
  std::array<Eigen::VectorXd, 2> axes = {Eigen::VectorXd::Zero(rows), Eigen::VectorXd::Zero(rows)};
  Projection projection;
  if (dimension <= 2) {
    for (int i = 0; i < rows; ++i) axes[i][i] = 1;
  } else if (sample > 0) {
    all.colwise() -= all.leftCols(sample).rowwise().mean().eval();
    const Eigen::MatrixXd centred = all.leftCols(sample);
    for (int i = 0; i < 2 && centred.squaredNorm() > 0; ++i) {
      axes[i] = PrincipalAxis(centred, axes[1 - i]);
      projection.explained[i] =
          (centred.transpose() * axes[i]).squaredNorm() / centred.squaredNorm();
    }
  }
  for (const auto& vector : all.colwise()) {
    projection.points.push_back({vector.dot(axes[0]), vector.dot(axes[1])});
  }
  return projection;
}

}  // namespace fairpick::cli
