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

float EuclideanFromSum(const Space& space, float sum, const float* a, const float* b) {
  if (HWY_LIKELY(sum > kLeastSafeSum && sum < kMostSafeSum)) return std::sqrt(sum);
  return static_cast<float>(Space(Metric::kEuclidean, space.dimension()).PreciseDistance(a, b));
}

template <class D>
HWY_INLINE bool AllSafe(D d, hn::Vec<D> sums) {
  return hn::AllTrue(
      d, hn::And(hn::Gt(sums, hn::Set(d, kLeastSafeSum)), hn::Lt(sums, hn::Set(d, kMostSafeSum))));
}

// A coordinate at a time, which rounds exactly as a lane of a tile does.
template <bool kSquare>
void MeasureShort(const Space& space, const float* from, absl::Span<const float* const> to,
                  float* out) {
  const Single d;
  const size_t dimension = space.dimension();
  for (const float* point : to) {
    auto sum = hn::Zero(d);
    for (size_t i = 0; i < dimension; ++i) {
      sum = Accumulate<kSquare>(sum, hn::LoadU(d, from + i), hn::LoadU(d, point + i));
    }
    *out++ = kSquare ? EuclideanFromSum(space, hn::GetLane(sum), from, point) : hn::GetLane(sum);
  }
}

#if HWY_TARGET != HWY_SCALAR

// The sums over coordinates [begin, end) of four points, one per lane. The points share each load
// of `from`, and are reduced together. With kSame all four are to[0], which is read only once.
template <bool kSquare, bool kSame, class D>
HWY_INLINE hn::Vec<Narrow> FourSums(D d, const float* from, const float* const* to, size_t begin,
                                    size_t end) {
  auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
  for (size_t i = begin; i < end; i += hn::Lanes(d)) {
    const auto coordinates = hn::LoadU(d, from + i);
    s0 = Accumulate<kSquare>(s0, coordinates, hn::LoadU(d, to[0] + i));
    s1 = kSame ? s0 : Accumulate<kSquare>(s1, coordinates, hn::LoadU(d, to[1] + i));
    s2 = kSame ? s0 : Accumulate<kSquare>(s2, coordinates, hn::LoadU(d, to[2] + i));
    s3 = kSame ? s0 : Accumulate<kSquare>(s3, coordinates, hn::LoadU(d, to[3] + i));
  }
  const auto even = hn::Add(hn::InterleaveLower(d, s0, s2), hn::InterleaveUpper(d, s0, s2));
  const auto odd = hn::Add(hn::InterleaveLower(d, s1, s3), hn::InterleaveUpper(d, s1, s3));
  HWY_ALIGN float blocks[hn::MaxLanes(d)];
  hn::Store(hn::Add(hn::InterleaveLower(d, even, odd), hn::InterleaveUpper(d, even, odd)), d,
            blocks);
  auto sums = hn::Load(Narrow(), blocks);
#pragma GCC unroll 4
  for (size_t i = 4; i < hn::Lanes(d); i += 4) sums = hn::Add(sums, hn::Load(Narrow(), blocks + i));
  return sums;
}

template <bool kSquare, bool kSame>
HWY_INLINE void MeasureFour(const Space& space, size_t stride, const float* from,
                            const float* const* to, float* out) {
  const Narrow d;
  const size_t wide_end = stride - stride % hn::Lanes(Wide());
  auto sums = FourSums<kSquare, kSame>(Wide(), from, to, 0, wide_end);
  if (wide_end < stride)
    sums = hn::Add(sums, FourSums<kSquare, kSame>(d, from, to, wide_end, stride));
  if (kSquare && HWY_LIKELY(AllSafe(d, sums))) return hn::StoreU(hn::Sqrt(sums), d, out);
  hn::StoreU(sums, d, out);
  for (size_t i = 0; kSquare && i < (kSame ? 1 : 4); ++i) {
    out[i] = EuclideanFromSum(space, out[i], from, to[i]);
  }
}

#endif

template <bool kSquare>
void MeasureAll(const Space& space, const float* from, absl::Span<const float* const> to,
                float* out) {
#if HWY_TARGET != HWY_SCALAR
  if (!space.is_short()) {
    const size_t stride = space.stride();
    size_t i = 0;
    for (; i + 4 <= to.size(); i += 4)
      MeasureFour<kSquare, false>(space, stride, from, &to[i], out + i);
    for (float four[4]; i < to.size(); out[i++] = four[0]) {
      MeasureFour<kSquare, true>(space, stride, from, &to[i], four);
    }
    return;
  }
#endif
  MeasureShort<kSquare>(space, from, to, out);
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

// Calls visit(i, sums) for kVectors vectors of points, the first from point `first` on.
template <bool kSquare, size_t kVectors, class Visit>
HWY_INLINE void VisitSums(const PointSet& points, const float* from, size_t first, Visit& visit) {
  const InTile d;
  const size_t dimension = points.space().dimension();
  const float* lanes[kVectors];
  hn::Vec<InTile> sums[kVectors];
#pragma GCC unroll 4
  for (size_t v = 0; v < kVectors; ++v) {
    const size_t point = first + v * hn::Lanes(d);
    lanes[v] = points.tiles()[point / PointSet::kTilePoints * dimension].lanes +
               point % PointSet::kTilePoints;
    sums[v] = hn::Zero(d);
  }
  for (size_t i = 0; i < dimension; ++i) {
    const auto coordinate = hn::Set(d, from[i]);
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) {
      sums[v] = Accumulate<kSquare>(sums[v], coordinate,
                                    hn::Load(d, lanes[v] + i * PointSet::kTilePoints));
    }
  }
#pragma GCC unroll 4
  for (size_t v = 0; v < kVectors; ++v) visit(first + v * hn::Lanes(d), sums[v]);
}

// Four vectors at a time, so that their additions overlap.
template <bool kSquare, class Visit>
HWY_INLINE void ForEachSums(const PointSet& points, const float* from, Visit visit) {
  const size_t lanes = hn::Lanes(InTile());
  const size_t size = points.size();
  size_t i = 0;
  for (; i + 3 * lanes < size; i += 4 * lanes) VisitSums<kSquare, 4>(points, from, i, visit);
  for (; i < size; i += lanes) VisitSums<kSquare, 1>(points, from, i, visit);
}

HWY_NOINLINE void RedoUnsafeRoots(const PointSet& to, const float* from, size_t first,
                                  hn::Vec<InTile> sums, float* out) {
  HWY_ALIGN float lanes[PointSet::kTilePoints];
  hn::Store(sums, InTile(), lanes);
  for (size_t i = first; i < std::min(to.size(), first + hn::Lanes(InTile())); ++i) {
    out[i] = EuclideanFromSum(to.space(), lanes[i - first], from, to.points()[i]);
  }
}

void TileDistances(const PointSet& to, const float* from, float* out) {
  const InTile d;
  const Metric metric = to.space().metric();
  if (metric == Metric::kManhattan) {
    ForEachSums<false>(to, from,
                       [&](size_t i, auto sums) HWY_ATTR { hn::StoreU(sums, d, out + i); });
    return;
  }
  ForEachSums<true>(to, from, [&](size_t i, auto sums) HWY_ATTR {
    hn::StoreU(hn::Sqrt(sums), d, out + i);
    if (HWY_UNLIKELY(!AllSafe(d, sums))) RedoUnsafeRoots(to, from, i, sums, out);
  });
  if (metric == Metric::kAngular) FinishAngles(to.space(), from, to.points(), out);
}

template <bool kSquare>
uint32_t TagsWithinBy(const PointSet& points, const float* from, const float* limits,
                      const uint32_t* tags) {
  const InTile d;
  const hn::RebindToUnsigned<InTile> du;
  auto found = hn::Zero(du);
  ForEachSums<kSquare>(points, from, [&](size_t i, auto sums) HWY_ATTR {
    const auto within = hn::RebindMask(du, hn::Lt(sums, hn::LoadU(d, limits + i)));
    found = hn::Or(found, hn::IfThenElseZero(within, hn::LoadU(du, tags + i)));
  });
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
