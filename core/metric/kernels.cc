#include "core/metric/kernels.h"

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

template <bool kSquare, size_t kRows>
HWY_INLINE void Measure(size_t stride, const float* from, const float* const* to, float* out) {
  const size_t wide_end = stride - stride % hn::Lanes(Wide());
  float sums[kRows] = {};
  AddRange<kSquare, kRows>(Wide(), from, to, 0, wide_end, sums);
  AddRange<kSquare, kRows>(Narrow(), from, to, wide_end, stride, sums);
#pragma GCC unroll 4
  for (size_t row = 0; row < kRows; ++row) {
    if (!kSquare) {
      out[row] = sums[row];
    } else if (HWY_LIKELY(sums[row] > 1e-30F && sums[row] < 1e38F)) {
      out[row] = std::sqrt(sums[row]);
    } else {  // The squares may have left float's range.
      const Space euclidean(Metric::kEuclidean, stride);
      out[row] = static_cast<float>(euclidean.PreciseDistance(from, to[row]));
    }
  }
}

template <bool kSquare>
void MeasureAll(size_t stride, const float* from, absl::Span<const float* const> to, float* out) {
  size_t i = 0;
  for (; i + 4 <= to.size(); i += 4) Measure<kSquare, 4>(stride, from, &to[i], out + i);
  for (; i < to.size(); ++i) Measure<kSquare, 1>(stride, from, &to[i], out + i);
}

template <class D>
HWY_INLINE void ChordsToAngles(D d, float* values) {
  const auto chord = hn::LoadU(d, values);
  const auto half = hn::Asin(d, hn::Min(hn::Mul(chord, hn::Set(d, 0.5F)), hn::Set(d, 1.0F)));
  // An angle is never below its chord, which matters when halving rounds the chord to zero.
  hn::StoreU(hn::Max(hn::Add(half, half), chord), d, values);
}

void Distances(const Space& space, const float* from, absl::Span<const float* const> to,
               float* out) {
  if (space.metric() == Metric::kManhattan) return MeasureAll<false>(space.stride(), from, to, out);
  MeasureAll<true>(space.stride(), from, to, out);
  if (space.metric() == Metric::kEuclidean) return;

  const size_t lanes = hn::Lanes(Narrow());
  size_t i = 0;
  for (; i + lanes <= to.size(); i += lanes) ChordsToAngles(Narrow(), out + i);
  for (; i < to.size(); ++i) ChordsToAngles(hn::CappedTag<float, 1>(), out + i);
  for (i = 0; i < to.size(); ++i) {
    // Between nearly opposite points the chord says little about the angle.
    if (out[i] > 3.0F) out[i] = static_cast<float>(space.PreciseDistance(from, to[i]));
  }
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
HWY_EXPORT(Normalize);
HWY_EXPORT(AllWithin);

void Distances(const Space& space, const float* from, absl::Span<const float* const> to,
               float* distances) {
  HWY_DYNAMIC_DISPATCH(Distances)(space, from, to, distances);
}

void Normalize(absl::Span<const float> vector, float* unit) {
  HWY_DYNAMIC_DISPATCH(Normalize)(vector, unit);
}

bool AllWithin(absl::Span<const float> values, float limit) {
  return HWY_DYNAMIC_DISPATCH(AllWithin)(values, limit);
}

}  // namespace fairpick::kernels
#endif
