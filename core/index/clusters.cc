#include "core/index/clusters.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/mix.h"

namespace fairpick {

namespace {

constexpr int kHalvingRounds = 5;
constexpr size_t kMostSampled = 512;  // For finding the two means.
constexpr size_t kDistrictsSearched = 5;

PointList Pick(const PointList& points, absl::Span<const Index> indices) {
  PointList picked;
  picked.reserve(indices.size());
  for (const Index index : indices) picked.push_back(points[index]);
  return picked;
}

// Puts first the members that are nearer to `a` than to `b`, and returns their number. Each side
// gets at least a fifth, so outliers and copies make no tiny clusters.
size_t Divide(const Space& space, const PointList& points, const float* a, const float* b,
              absl::Span<Index> members) {
  const PointList picked = Pick(points, members);
  std::vector<float> to_a(members.size());
  std::vector<float> to_b(members.size());
  space.Distances(a, picked, to_a.data());
  space.Distances(b, picked, to_b.data());
  std::vector<std::pair<double, Index>> margins;
  size_t nearer = 0;
  for (size_t i = 0; i < members.size(); ++i) {
    margins.emplace_back(double{to_a[i]} * to_a[i] - double{to_b[i]} * to_b[i], members[i]);
    nearer += to_a[i] < to_b[i] ? 1 : 0;
  }
  const size_t least = (members.size() + 4) / 5;
  nearer = std::clamp(nearer, least, members.size() - least);
  std::ranges::nth_element(margins, margins.begin() + nearer);
  std::ranges::transform(margins, members.begin(), &std::pair<double, Index>::second);
  return nearer;
}

size_t Halve(const Space& space, const PointList& points, absl::Span<Index> members) {
  Indices sample(members.begin(), members.end());
  const size_t count = std::min(kMostSampled, sample.size());
  std::ranges::partial_sort(sample, sample.begin() + count, {},
                            [](Index index) { return Mix(index); });
  sample.resize(count);
  std::vector<float> a = MeanOf(space, {points[sample[0]]});
  std::vector<float> b = MeanOf(space, {points[sample[1]]});
  for (int round = 0; round < kHalvingRounds; ++round) {
    const size_t nearer = Divide(space, points, a.data(), b.data(), absl::MakeSpan(sample));
    a = MeanOf(space, Pick(points, absl::MakeSpan(sample).first(nearer)));
    b = MeanOf(space, Pick(points, absl::MakeSpan(sample).subspan(nearer)));
  }
  return Divide(space, points, a.data(), b.data(), members);
}

}  // namespace

std::vector<Indices> Cluster(const Space& space, const PointList& points, size_t most) {
  const Space plain(Metric::kEuclidean, space.dimension());
  Indices all(points.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<Indices> clusters;
  for (std::vector open = {absl::MakeSpan(all)}; !open.empty();) {
    const absl::Span<Index> members = open.back();
    open.pop_back();
    if (members.size() > most) {
      const size_t nearer = Halve(plain, points, members);
      open.insert(open.end(), {members.first(nearer), members.subspan(nearer)});
    } else if (!members.empty()) {
      std::ranges::sort(clusters.emplace_back(members.begin(), members.end()));
    }
  }
  return clusters;
}

Router::Router(const Space& space, const PointList& centres)
    : dimension_(space.dimension()),
      members_(Cluster(space, centres,
                       std::max(kCodeTile, static_cast<size_t>(std::sqrt(centres.size()))))) {
  PointList district_centres;
  for (const Indices& members : members_)
    district_centres.push_back(districts_.emplace_back(space, Pick(centres, members)).centre());
  district_centres_.emplace(space, district_centres);
}

Index Router::Nearest(const float* point) const {
  const Estimator estimator(Measure::kEuclidean, {point, dimension_});
  std::vector<float> to_districts;
  district_centres_->Estimate(estimator, to_districts);
  std::pair<float, Index> nearest(-INFINITY, 0);
  std::vector<float> closeness;
  for (size_t turn = 0; turn < std::min(kDistrictsSearched, districts_.size()); ++turn) {
    const size_t district = std::ranges::max_element(to_districts) - to_districts.begin();
    to_districts[district] = -INFINITY;
    districts_[district].Estimate(estimator, closeness);
    const auto best = std::ranges::max_element(closeness);
    nearest = std::max(nearest, {*best, members_[district][best - closeness.begin()]});
  }
  return nearest.second;
}

size_t Router::EstimateBytes() const {
  size_t bytes = district_centres_->EstimateBytes();
  for (const CodeTable& district : districts_) bytes += district.EstimateBytes();
  return bytes;
}

}  // namespace fairpick
