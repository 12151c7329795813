#include "core/metric/ball_sets.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/base/order.h"
#include "core/metric/kernels.h"

namespace fairpick {
namespace {

// A sum over coordinates below this means a distance safely below `radius`.
float SumLimit(Metric metric, double radius) {
  radius *= 0.9999;
  if (metric == Metric::kAngular) radius = radius > std::numbers::pi ? 3 : 2 * std::sin(radius / 2);
  const double limit = metric == Metric::kManhattan ? radius : radius * radius;
  return limit < kernels::kLeastSafeSum
             ? 0
             : static_cast<float>(std::min<double>(limit, kernels::kMostSafeSum));
}

}  // namespace

void BallSets::AddSet(absl::Span<const float* const> centres, double radius) {
  const uint32_t set = uint32_t{1} << size();
  radii_.push_back(radius);
  const Space& space = centres_.space();
  first_in_all_ =
      first_in_all_ && !centres.empty() && (set == 1 || centres[0] == centres_.points()[0]);
  for (const float* centre : centres) {
    const auto known = centres_.points();
    const size_t entry = space.is_short()
                             ? known.size()
                             : std::find(known.begin(), known.end(), centre) - known.begin();
    if (entry == known.size()) centres_.Add(centre);
    sets_.resize(centres_.padded_size());
    sets_[entry] |= set;
    if (!space.is_short()) continue;
    limits_.resize(centres_.padded_size());
    limits_[entry] = SumLimit(space.metric(), radius);
  }
}

bool BallSets::AllCover(const float* point) const {
  if (!centres_.space().is_short()) return AllCoverLong(point);
  return FirstCovers(point) ||
         kernels::TagsWithin(centres_, point, limits_.data(), sets_.data()) == all_sets();
}

// Nets that began together share their first centre, which is as a rule where most points are.
bool BallSets::FirstCovers(const float* point) const {
  if (!first_in_all_ || radii_.empty()) return false;
  const float* const centre = centres_.points()[0];
  const bool squares = centres_.space().metric() != Metric::kManhattan;
  float sum = 0;
  for (size_t i = 0; i < centres_.space().dimension(); ++i) {
    const float difference = std::abs(point[i] - centre[i]);
    sum += squares ? difference * difference : difference;
  }
  return sum < limits_[0];
}

// Without branches, since the processor cannot predict a distance.
uint32_t BallSets::SetsBeyond(float distance) const {
  const double* const last = LastPassing(radii_, [&](double radius) { return radius <= distance; });
  const ptrdiff_t reached = last - radii_.data() + (*last <= distance ? 1 : 0);
  return static_cast<uint32_t>(~uint64_t{0} << reached);
}

// The tightest set comes first, and a centre that covers the point there mostly settles the rest.
bool BallSets::AllCoverLong(const float* point) const {
  constexpr size_t kRun = 4;
  uint32_t uncovered = all_sets();
  for (size_t next = 0; uncovered != 0 && next < centres_.size();) {
    std::array<const float*, kRun> run;
    std::array<uint32_t, kRun> sets;
    size_t count = 0;
    for (; count < kRun && next < centres_.size(); ++next) {
      run[count] = centres_.points()[next];
      sets[count] = sets_[next] & uncovered;
      count += sets[count] != 0 ? 1 : 0;
    }
    std::array<float, kRun> distances;
    centres_.space().Distances(point, {run.data(), count}, distances.data());
    for (size_t i = 0; i < count; ++i) uncovered &= ~(sets[i] & SetsBeyond(distances[i]));
  }
  return uncovered == 0;
}

}  // namespace fairpick
