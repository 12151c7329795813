// The kernels that measure distances.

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
  if (a == b) return 0;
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

// The sum of each of four vectors' lanes, one per lane.
template <class D, class V>
HWY_INLINE hn::Vec<Narrow> Reduce(D d, V s0, V s1, V s2, V s3) {
  const auto even = hn::Add(hn::InterleaveLower(d, s0, s2), hn::InterleaveUpper(d, s0, s2));
  const auto odd = hn::Add(hn::InterleaveLower(d, s1, s3), hn::InterleaveUpper(d, s1, s3));
  HWY_ALIGN float blocks[hn::MaxLanes(d)];
  hn::Store(hn::Add(hn::InterleaveLower(d, even, odd), hn::InterleaveUpper(d, even, odd)), d,
            blocks);
  auto sums = hn::Load(Narrow(), blocks);
  const size_t lanes = hn::Lanes(d);
#pragma GCC unroll 4
  for (size_t i = 4; i < lanes; i += 4) sums = hn::Add(sums, hn::Load(Narrow(), blocks + i));
  return sums;
}

// Which pairs are measured together, in one or two rows of four. Each load serves several pairs,
// and two rows let the processor overlap more additions.
enum class Shape { kOneToOne, kOneToFour, kOneToEight, kTwoToFour };

constexpr size_t RowsOf(Shape shape) { return shape >= Shape::kOneToEight ? 2 : 1; }
constexpr size_t ColumnsOf(Shape shape) { return shape == Shape::kOneToOne ? 1 : 4; }
constexpr size_t FromAt(Shape shape, size_t row) { return shape == Shape::kTwoToFour ? row : 0; }
constexpr size_t ToAt(Shape shape, size_t row, size_t column) {
  return shape == Shape::kOneToEight ? 4 * row + column : column;
}

// Adds to sums[row] the sums over coordinates [begin, end) of its pairs, one per lane.
template <bool kSquare, Shape kShape, class D>
HWY_INLINE void AddSums(D d, const float* const* from, const float* const* to, size_t begin,
                        size_t end, hn::Vec<Narrow>* sums) {
  constexpr size_t kRows = RowsOf(kShape);
  constexpr size_t kColumns = ColumnsOf(kShape);
  hn::Vec<D> s[kRows][kColumns];
#pragma GCC unroll 8
  for (size_t pair = 0; pair < kRows * kColumns; ++pair)
    s[pair / kColumns][pair % kColumns] = hn::Zero(d);
  for (size_t i = begin; i < end; i += hn::Lanes(d)) {
#pragma GCC unroll 8
    for (size_t pair = 0; pair < kRows * kColumns; ++pair) {
      const size_t r = pair % kRows;
      const size_t c = pair / kRows;
      s[r][c] = Accumulate<kSquare>(s[r][c], hn::LoadU(d, from[FromAt(kShape, r)] + i),
                                    hn::LoadU(d, to[ToAt(kShape, r, c)] + i));
    }
  }
#pragma GCC unroll 2
  for (size_t r = 0; r < kRows; ++r) {
    sums[r] = hn::Add(
        sums[r], Reduce(d, s[r][0], s[r][1 % kColumns], s[r][2 % kColumns], s[r][3 % kColumns]));
  }
}

// Writes four values to rows[row] + offset for each row.
template <bool kSquare, Shape kShape>
HWY_INLINE void Measure(const Space& space, size_t stride, const float* const* from,
                        const float* const* to, float* const* rows, size_t offset) {
  const Narrow d;
  const size_t wide_end = stride - stride % hn::Lanes(Wide());
  constexpr size_t kRows = RowsOf(kShape);
  hn::Vec<Narrow> sums[kRows];
  for (auto& sum : sums) sum = hn::Zero(d);
  AddSums<kSquare, kShape>(Wide(), from, to, 0, wide_end, sums);
  if (wide_end < stride) AddSums<kSquare, kShape>(d, from, to, wide_end, stride, sums);
#pragma GCC unroll 2
  for (size_t r = 0; r < kRows; ++r) {
    float* const out = rows[r] + offset;
    const bool safe = kSquare && HWY_LIKELY(AllSafe(d, sums[r]));
    hn::StoreU(safe ? hn::Sqrt(sums[r]) : sums[r], d, out);
    for (size_t c = 0; kSquare && !safe && c < ColumnsOf(kShape); ++c) {
      out[c] = EuclideanFromSum(space, out[c], from[FromAt(kShape, r)], to[ToAt(kShape, r, c)]);
    }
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
    for (; i + 8 <= to.size(); i += 8) {
      float* const rows[] = {out, out + 4};
      Measure<kSquare, Shape::kOneToEight>(space, stride, &from, &to[i], rows, i);
    }
    // Measuring a few again is faster than measuring one by one.
    for (; to.size() >= 4 && i < to.size(); i += 4) {
      i = std::min(i, to.size() - 4);
      Measure<kSquare, Shape::kOneToFour>(space, stride, &from, &to[i], &out, i);
    }
    float four[4];
    for (float* const row = four; i < to.size(); out[i++] = four[0])
      Measure<kSquare, Shape::kOneToOne>(space, stride, &from, &to[i], &row, 0);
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

// Measures the whole blocks of two by four points, and returns how many of `to` they cover. Those
// are read from memory once. Angles are left to the caller.
template <bool kSquare>
size_t MeasureBlocks([[maybe_unused]] const Space& space,
                     [[maybe_unused]] absl::Span<const float* const> from,
                     [[maybe_unused]] absl::Span<const float* const> to,
                     [[maybe_unused]] float* const* rows) {
#if HWY_TARGET != HWY_SCALAR
  if (space.metric() != Metric::kAngular) {
    const size_t stride = space.stride();
    for (size_t t = 0; t + 4 <= to.size(); t += 4) {
      size_t f = 0;
      for (; f + 2 <= from.size(); f += 2)
        Measure<kSquare, Shape::kTwoToFour>(space, stride, &from[f], &to[t], rows + f, t);
      if (f < from.size())
        Measure<kSquare, Shape::kOneToFour>(space, stride, &from[f], &to[t], rows + f, t);
    }
    return to.size() / 4 * 4;
  }
#endif
  return 0;
}

void BlockDistances(const Space& space, absl::Span<const float* const> from,
                    absl::Span<const float* const> to, float* const* rows) {
  const size_t done = space.metric() == Metric::kManhattan
                          ? MeasureBlocks<false>(space, from, to, rows)
                          : MeasureBlocks<true>(space, from, to, rows);
  for (size_t f = 0; f < from.size() && done < to.size(); ++f)
    Distances(space, from[f], to.subspan(done), rows[f] + done);
}

#if HWY_TARGET != HWY_SCALAR
// Adds to products[f] those over coordinates [begin, end) of from[f] with four points, one per
// lane. With no `from`, products[0] gets those of the four with themselves.
template <size_t kFroms, class D>
HWY_INLINE void AddFourProducts(D d, const float* const* from, const float* const* to, size_t begin,
                                size_t end, hn::Vec<Narrow>* products) {
  constexpr size_t kRows = std::max<size_t>(kFroms, 1);
  hn::Vec<D> s[kRows][4];
#pragma GCC unroll 12
  for (size_t pair = 0; pair < kRows * 4; ++pair) s[pair / 4][pair % 4] = hn::Zero(d);
  for (size_t i = begin; i < end; i += hn::Lanes(d)) {
#pragma GCC unroll 12
    for (size_t pair = 0; pair < kRows * 4; ++pair) {
      const size_t f = pair % kRows;
      const size_t t = pair / kRows;
      const auto point = hn::LoadU(d, to[t] + i);
      s[f][t] = hn::MulAdd(kFroms == 0 ? point : hn::LoadU(d, from[f] + i), point, s[f][t]);
    }
  }
#pragma GCC unroll 3
  for (size_t f = 0; f < kRows; ++f)
    products[f] = hn::Add(products[f], Reduce(d, s[f][0], s[f][1], s[f][2], s[f][3]));
}

template <size_t kFroms>
HWY_INLINE void FourProducts(size_t stride, const float* const* from, const float* const* to,
                             hn::Vec<Narrow>* products) {
  const size_t wide_end = stride - stride % hn::Lanes(Wide());
  constexpr size_t kRows = std::max<size_t>(kFroms, 1);
#pragma GCC unroll 3
  for (size_t f = 0; f < kRows; ++f) products[f] = hn::Zero(Narrow());
  AddFourProducts<kFroms>(Wide(), from, to, 0, wide_end, products);
  if (wide_end < stride) AddFourProducts<kFroms>(Narrow(), from, to, wide_end, stride, products);
}
#endif

void RoughDistances(const Space& space, absl::Span<const float* const> from,
                    [[maybe_unused]] const float* from_squares, absl::Span<const float* const> to,
                    float* const* rows) {
  size_t t = 0;
#if HWY_TARGET != HWY_SCALAR
  const Narrow d;
  const size_t stride = space.stride();
  for (; t + 4 <= to.size() && from.size() >= 3; t += 4) {
    hn::Vec<Narrow> squares;
    FourProducts<0>(stride, from.data(), &to[t], &squares);
    for (size_t next = 0; next < from.size(); next += 3) {
      const size_t first = std::min(next, from.size() - 3);
      if (t + 8 <= to.size()) {  // Each three share out the fetching of the next four points.
        for (size_t i = 16 * (next / 3); i < stride; i += 16 * ((from.size() + 2) / 3)) {
          for (size_t ahead = t + 4; ahead < t + 8; ++ahead) __builtin_prefetch(to[ahead] + i);
        }
      }
      hn::Vec<Narrow> products[3];
      FourProducts<3>(stride, &from[first], &to[t], products);
#pragma GCC unroll 3
      for (size_t f = 0; f < 3; ++f) {
        const auto sum = hn::NegMulAdd(hn::Set(d, 2), products[f],
                                       hn::Add(squares, hn::Set(d, from_squares[first + f])));
        hn::StoreU(hn::IfThenElse(hn::IsNaN(sum), hn::Inf(d), hn::Sqrt(hn::Abs(sum))), d,
                   rows[first + f] + t);
      }
    }
  }
#endif
  for (size_t f = 0; f < from.size() && t < to.size(); ++f)
    Distances(space, from[f], to.subspan(t), rows[f] + t);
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

}  // namespace fairpick::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairpick::kernels {

HWY_EXPORT(Distances);
HWY_EXPORT(BlockDistances);
HWY_EXPORT(TileDistances);
HWY_EXPORT(TagsWithin);
HWY_EXPORT(RoughDistances);

void RoughDistances(const Space& space, absl::Span<const float* const> from,
                    const float* from_squares, absl::Span<const float* const> to,
                    float* const* rows) {
  HWY_DYNAMIC_DISPATCH(RoughDistances)(space, from, from_squares, to, rows);
}

void Distances(const Space& space, const float* from, absl::Span<const float* const> to,
               float* distances) {
  HWY_DYNAMIC_DISPATCH(Distances)(space, from, to, distances);
}

void BlockDistances(const Space& space, absl::Span<const float* const> from,
                    absl::Span<const float* const> to, float* const* rows) {
  HWY_DYNAMIC_DISPATCH(BlockDistances)(space, from, to, rows);
}

void TileDistances(const PointSet& to, const float* from, float* distances) {
  HWY_DYNAMIC_DISPATCH(TileDistances)(to, from, distances);
}

uint32_t TagsWithin(const PointSet& points, const float* from, const float* limits,
                    const uint32_t* tags) {
  return HWY_DYNAMIC_DISPATCH(TagsWithin)(points, from, limits, tags);
}

}  // namespace fairpick::kernels
#endif
