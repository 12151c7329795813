#include "core/search/scan.h"

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "core/metric/kernels.h"
#include "core/search/kernels.h"

namespace fairpick {
namespace {

constexpr float kUnmeasured = std::numeric_limits<float>::infinity();
constexpr size_t kChunkPoints = 256;  // Their distances to a page stay in the processor's cache.
constexpr size_t kMostRemembered = size_t{1} << 22;  // In distances.

// The squared norms of some of the chosen points, or nothing if they lie too far from the origin,
// for the set's diversity, to be measured roughly.
std::vector<float> SquaresIfRoughWillDo(const Points& points, const Indices& chosen,
                                        absl::Span<const float* const> some) {
  const Space& space = points.space();
  if (space.metric() != Metric::kEuclidean || space.is_short()) return {};
  const double diversity = points.Diversity(chosen);
  if (!(diversity > 1e-12 && diversity < 1e12)) return {};
  std::vector<float> squares;
  for (const float* point : some) {
    const absl::Span<const float> values(point, space.dimension());
    const double square = kernels::Dot(values, values);
    if (square > 100 * diversity * diversity) return {};
    squares.push_back(static_cast<float>(square));
  }
  return squares;
}

}  // namespace

std::vector<size_t> Scanner::AssignRows(const Indices& chosen) {
  std::vector<size_t> rows(chosen.size());
  std::vector<size_t> unknown;
  std::vector<bool> taken(chosen.size());
  for (size_t place = 0; place < chosen.size(); ++place) {
    const auto known = std::ranges::find(remembered_, chosen[place]);
    if (known == remembered_.end()) {
      unknown.push_back(place);
    } else {
      taken[rows[place] = rows_[known - remembered_.begin()]] = true;
    }
  }
  size_t row = 0;
  for (const size_t place : unknown) {
    while (taken[row]) ++row;
    rows[place] = row++;
  }
  rows_ = std::move(rows);
  return unknown;
}

void Scanner::Scan(const Indices& chosen, size_t pinned, Cancelled cancelled,
                   absl::FunctionRef<void(const Proximity&)> visit) {
  const Points& points = *points_;
  const size_t k = chosen.size();
  // For short points, measuring again is cheaper than touching fresh memory. The distances take no
  // more of it than the points do.
  const bool remembers = repeats_ && !points.space().is_short() && k <= points.space().stride() &&
                         listed_.size() * k <= kMostRemembered;
  if (remembered_.size() != k) {
    remembered_.clear();
    distances_ = PointBuffer(k * (kChunkPoints + (remembers ? listed_.size() : 0)));
  }
  const std::vector<size_t> unknown = AssignRows(chosen);
  if (remembers) remembered_ = chosen;
  std::vector<const float*> from;
  from.reserve(unknown.size());
  for (const size_t place : unknown) from.push_back(points.point(chosen[place]));
  const std::vector<float> squares = precision_ == Precision::kRough
                                         ? SquaresIfRoughWillDo(points, chosen, from)
                                         : std::vector<float>();
  std::vector<float*> to_fill(unknown.size());
  PointSet chunk(points.space());
  for (Index begin = 0; begin < listed_.size() && !cancelled(); begin += kChunkPoints) {
    const size_t count = std::min(kChunkPoints, listed_.size() - begin);
    const auto row_of = [&](size_t place) {
      return distances_.data() + (remembers ? begin * k : 0) + rows_[place] * kChunkPoints;
    };
    std::ranges::transform(unknown, to_fill.begin(), row_of);
    chunk.Clear();
    for (Index i = 0; i < count; ++i) chunk.Add(points.point(listed_[begin + i]));
    if (squares.empty()) {
      chunk.Distances(from, to_fill.data());
    } else {
      kernels::RoughDistances(points.space(), from, squares.data(), chunk.points(), to_fill.data());
    }
    float nearest[kChunkPoints];
    float second[kChunkPoints];
    float places[kChunkPoints] = {};
    std::fill_n(nearest, count, kUnmeasured);
    std::fill_n(second, count, kUnmeasured);
    for (size_t place = 0; place < k; ++place) {
      kernels::KeepTwoLeast({row_of(place), count}, nearest, second, places,
                            static_cast<float>(place));
    }
    for (Index i = 0; i < count; ++i) {
      const auto place = static_cast<size_t>(places[i]);
      visit({listed_[begin + i], place, nearest[i], place < pinned ? nearest[i] : second[i]});
    }
  }
}

}  // namespace fairpick
