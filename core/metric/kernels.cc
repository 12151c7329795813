#include "core/metric/kernels.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

// Highway compiles the rest of this file once per instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/metric/kernels.cc"
#include "hwy/foreach_target.h"

#include "hwy/contrib/math/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace fairpick::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Wide = hn::ScalableTag<float>;
using Narrow = hn::CappedTag<float, 4>;  // Divides every stride.
using Single = hn::CappedTag<float, 1>;
using InTile = hn::CappedTag<float, PointSet::kTilePoints>;

// Differences are taken first: expanding the square would cancel far from the origin.
template <bool kSquare, class V>
HWY_INLINE V Accumulate(V sum, V a, V b) {
  const V difference = hn::Sub(a, b);
  return kSquare ? hn::MulAdd(difference, difference, sum) : hn::Add(sum, hn::Abs(difference));
}

// Adds coordinates [begin, end) of kRows points to their sums. The rows share each load of `from`.
template <bool kSquare, size_t kRows, class D>
HWY_INLINE void AddRange(D d, const float* from, const float* const* to, size_t begin, size_t end,
                         float* sums) {
  if (begin == end) return;
  hn::Vec<D> lanes[kRows];
#pragma GCC unroll 4
  for (size_t row = 0; row < kRows; ++row) lanes[row] = hn::Zero(d);
  for (size_t i = begin; i < end; i += hn::Lanes(d)) {
    const auto coordinates = hn::LoadU(d, from + i);
#pragma GCC unroll 4
    for (size_t row = 0; row < kRows; ++row) {
      lanes[row] = Accumulate<kSquare>(lanes[row], coordinates, hn::LoadU(d, to[row] + i));
    }
  }
#pragma GCC unroll 4
  for (size_t row = 0; row < kRows; ++row) sums[row] += hn::GetLane(hn::SumOfLanes(d, lanes[row]));
}

float EuclideanFromSum(const Space& space, float sum, const float* a, const float* b) {
  if (HWY_LIKELY(sum > kLeastSafeSum && sum < kMostSafeSum)) return std::sqrt(sum);
  return static_cast<float>(Space(Metric::kEuclidean, space.dimension()).PreciseDistance(a, b));
}

template <bool kSquare, size_t kRows>
HWY_INLINE void Measure(const Space& space, const float* from, const float* const* to, float* out) {
  float sums[kRows] = {};
  if (space.is_short()) {
    // A coordinate at a time, to round exactly as a lane of a tile does.
    AddRange<kSquare, kRows>(Single(), from, to, 0, space.dimension(), sums);
  } else {
    const size_t wide_end = space.stride() - space.stride() % hn::Lanes(Wide());
    AddRange<kSquare, kRows>(Wide(), from, to, 0, wide_end, sums);
    AddRange<kSquare, kRows>(Narrow(), from, to, wide_end, space.stride(), sums);
  }
#pragma GCC unroll 4
  for (size_t row = 0; row < kRows; ++row) {
    out[row] = kSquare ? EuclideanFromSum(space, sums[row], from, to[row]) : sums[row];
  }
}

template <bool kSquare>
void MeasureAll(const Space& space, const float* from, absl::Span<const float* const> to,
                float* out) {
  size_t i = 0;
  for (; i + 4 <= to.size(); i += 4) Measure<kSquare, 4>(space, from, &to[i], out + i);
  for (; i < to.size(); ++i) Measure<kSquare, 1>(space, from, &to[i], out + i);
}

template <class D>
HWY_INLINE void ChordsToAngles(D d, float* values) {
  const auto chord = hn::LoadU(d, values);
  const auto half = hn::Asin(d, hn::Min(hn::Mul(chord, hn::Set(d, 0.5F)), hn::Set(d, 1.0F)));
  // An angle is never below its chord, which matters when halving rounds the chord to zero.
  hn::StoreU(hn::Max(hn::Add(half, half), chord), d, values);
}

// Turns the Euclidean distances between unit vectors into angles.
void FinishAngles(const Space& space, const float* from, absl::Span<const float* const> to,
                  float* out) {
  const size_t lanes = hn::Lanes(Narrow());
  size_t i = 0;
  for (; i + lanes <= to.size(); i += lanes) ChordsToAngles(Narrow(), out + i);
  for (; i < to.size(); ++i) ChordsToAngles(Single(), out + i);
  for (i = 0; i < to.size(); ++i) {
    // Between nearly opposite points the chord says little about the angle.
    if (out[i] > 3.0F) out[i] = static_cast<float>(space.PreciseDistance(from, to[i]));
  }
}

void Distances(const Space& space, const float* from, absl::Span<const float* const> to,
               float* out) {
  if (space.metric() == Metric::kManhattan) return MeasureAll<false>(space, from, to, out);
  MeasureAll<true>(space, from, to, out);
  if (space.metric() == Metric::kAngular) FinishAngles(space, from, to, out);
}

// The sums of one vector's worth of a set's points, from point `first` on.
template <bool kSquare>
HWY_INLINE hn::Vec<InTile> TileSums(const PointSet& points, const float* from, size_t first) {
  const InTile d;
  const size_t dimension = points.space().dimension();
  const PointSet::TileRow* tile = points.tiles().data() + first / PointSet::kTilePoints * dimension;
  auto sums = hn::Zero(d);
  for (size_t i = 0; i < dimension; ++i) {
    const auto coordinates = hn::Load(d, tile[i].lanes + first % PointSet::kTilePoints);
    sums = Accumulate<kSquare>(sums, hn::Set(d, from[i]), coordinates);
  }
  return sums;
}

void TileDistances(const PointSet& to, const float* from, float* out) {
  const InTile d;
  const Space& space = to.space();
  const size_t size = to.size();
  if (space.metric() == Metric::kManhattan) {
    for (size_t i = 0; i < size; i += hn::Lanes(d)) {
      hn::StoreU(TileSums<false>(to, from, i), d, out + i);
    }
    return;
  }
  for (size_t i = 0; i < size; i += hn::Lanes(d)) {
    const auto sums = TileSums<true>(to, from, i);
    const auto safe =
        hn::And(hn::Gt(sums, hn::Set(d, kLeastSafeSum)), hn::Lt(sums, hn::Set(d, kMostSafeSum)));
    hn::StoreU(hn::Sqrt(sums), d, out + i);
    if (HWY_LIKELY(hn::AllTrue(d, safe))) continue;
    HWY_ALIGN float lanes[hn::MaxLanes(d)];
    hn::Store(sums, d, lanes);
    for (size_t j = i; j < std::min(size, i + hn::Lanes(d)); ++j) {
      out[j] = EuclideanFromSum(space, lanes[j - i], from, to.points()[j]);
    }
  }
  if (space.metric() == Metric::kAngular) FinishAngles(space, from, to.points(), out);
}

template <bool kSquare>
uint32_t TagsWithinBy(const PointSet& points, const float* from, const float* limits,
                      const uint32_t* tags) {
  const InTile d;
  const hn::RebindToUnsigned<InTile> du;
  auto found = hn::Zero(du);
  const size_t size = points.size();
  for (size_t i = 0; i < size; i += hn::Lanes(d)) {
    const auto within = hn::Lt(TileSums<kSquare>(points, from, i), hn::LoadU(d, limits + i));
    found = hn::Or(found, hn::IfThenElseZero(hn::RebindMask(du, within), hn::LoadU(du, tags + i)));
  }
  HWY_ALIGN uint32_t lanes[hn::MaxLanes(du)];
  hn::Store(found, du, lanes);
  uint32_t all = 0;
  for (size_t lane = 0; lane < hn::Lanes(du); ++lane) all |= lanes[lane];
  return all;
}

uint32_t TagsWithin(const PointSet& points, const float* from, const float* limits,
                    const uint32_t* tags) {
  return points.space().metric() == Metric::kManhattan
             ? TagsWithinBy<false>(points, from, limits, tags)
             : TagsWithinBy<true>(points, from, limits, tags);
}

// In double precision, where no float's square overflows or vanishes.
void Normalize(absl::Span<const float> vector, float* unit) {
  const hn::ScalableTag<double> doubles;
  const hn::Rebind<float, decltype(doubles)> floats;
  const size_t lanes = hn::Lanes(doubles);
  const size_t wide_end = vector.size() - vector.size() % lanes;

  auto squares = hn::Zero(doubles);
  for (size_t i = 0; i < wide_end; i += lanes) {
    const auto values = hn::PromoteTo(doubles, hn::LoadU(floats, &vector[i]));
    squares = hn::MulAdd(values, values, squares);
  }
  double sum = hn::GetLane(hn::SumOfLanes(doubles, squares));
  for (size_t i = wide_end; i < vector.size(); ++i) sum += double{vector[i]} * vector[i];

  const double factor = 1 / std::sqrt(sum);
  for (size_t i = 0; i < wide_end; i += lanes) {
    const auto values = hn::PromoteTo(doubles, hn::LoadU(floats, &vector[i]));
    hn::StoreU(hn::DemoteTo(floats, hn::Mul(values, hn::Set(doubles, factor))), floats, unit + i);
  }
  for (size_t i = wide_end; i < vector.size(); ++i)
    unit[i] = static_cast<float>(vector[i] * factor);
}

bool AllWithin(absl::Span<const float> values, float limit) {
  const Wide d;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= values.size(); i += hn::Lanes(d)) {
    if (!hn::AllTrue(d, hn::Le(hn::Abs(hn::LoadU(d, &values[i])), hn::Set(d, limit)))) return false;
  }
  for (; i < values.size(); ++i) {
    if (!(std::abs(values[i]) <= limit)) return false;
  }
  return true;
}

}  // namespace fairpick::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairpick::kernels {

HWY_EXPORT(Distances);
HWY_EXPORT(TileDistances);
HWY_EXPORT(TagsWithin);
HWY_EXPORT(Normalize);
HWY_EXPORT(AllWithin);

void Distances(const Space& space, const float* from, absl::Span<const float* const> to,
               float* distances) {
  HWY_DYNAMIC_DISPATCH(Distances)(space, from, to, distances);
}

void TileDistances(const PointSet& to, const float* from, float* distances) {
  HWY_DYNAMIC_DISPATCH(TileDistances)(to, from, distances);
}

uint32_t TagsWithin(const PointSet& points, const float* from, const float* limits,
                    const uint32_t* tags) {
  return HWY_DYNAMIC_DISPATCH(TagsWithin)(points, from, limits, tags);
}

void Normalize(absl::Span<const float> vector, float* unit) {
  HWY_DYNAMIC_DISPATCH(Normalize)(vector, unit);
}

bool AllWithin(absl::Span<const float> values, float limit) {
  return HWY_DYNAMIC_DISPATCH(AllWithin)(values, limit);
}

}  // namespace fairpick::kernels
#endif
