#include "core/search/scan.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "core/metric/kernels.h"
#include "core/search/kernels.h"

namespace fairpick {
namespace {

constexpr float kUnmeasured = std::numeric_limits<float>::infinity();
constexpr size_t kChunkPoints = 256;  // Their distances to a page stay in the processor's cache.

// The squared norms of the chosen points, or nothing if they lie too far from the origin, for their
// diversity, to be measured roughly.
std::vector<float> SquaresIfRoughWillDo(const Points& points, const Indices& chosen) {
  const Space& space = points.space();
  if (space.metric() != Metric::kEuclidean || space.is_short()) return {};
  const double diversity = points.Diversity(chosen);
  if (!(diversity > 1e-12 && diversity < 1e12)) return {};
  std::vector<float> squares;
  for (const Index point : chosen) {
    const absl::Span<const float> values(points.point(point), space.dimension());
    const double square = kernels::Dot(values, values);
    if (square > 100 * diversity * diversity) return {};
    squares.push_back(static_cast<float>(square));
  }
  return squares;
}

}  // namespace

void Scan(const Points& points, const Indices& listed, const Indices& chosen, size_t pinned,
          Precision precision, Cancelled cancelled,
          absl::FunctionRef<void(const Proximity&)> visit) {
  std::vector<const float*> from;
  std::vector<float*> rows;
  PointBuffer distances(chosen.size() * kChunkPoints);
  for (const Index point : chosen) {
    rows.push_back(distances.data() + from.size() * kChunkPoints);
    from.push_back(points.point(point));
  }
  const std::vector<float> squares =
      precision == Precision::kRough ? SquaresIfRoughWillDo(points, chosen) : std::vector<float>();
  PointSet chunk(points.space());
  for (Index begin = 0; begin < listed.size() && !cancelled(); begin += kChunkPoints) {
    const size_t count = std::min(kChunkPoints, listed.size() - begin);
    chunk.Clear();
    for (Index i = 0; i < count; ++i) chunk.Add(points.point(listed[begin + i]));
    if (squares.empty()) {
      chunk.Distances(from, rows.data());
    } else {
      kernels::RoughDistances(points.space(), from, squares.data(), chunk.points(), rows.data());
    }
    float nearest[kChunkPoints];
    float second[kChunkPoints];
    float places[kChunkPoints] = {};
    std::fill_n(nearest, count, kUnmeasured);
    std::fill_n(second, count, kUnmeasured);
    for (size_t place = 0; place < chosen.size(); ++place) {
      kernels::KeepTwoLeast({rows[place], count}, nearest, second, places,
                            static_cast<float>(place));
    }
    for (Index i = 0; i < count; ++i) {
      const auto place = static_cast<size_t>(places[i]);
      visit({listed[begin + i], place, nearest[i], place < pinned ? nearest[i] : second[i]});
    }
  }
}

}  // namespace fairpick
