#include "core/metric/codes.h"

#include <algorithm>
#include <cmath>
#include <vector>

// Highway compiles the rest of this file once per instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/metric/codes.cc"
#include "hwy/foreach_target.h"

#include "hwy/cache_control.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace fairpick::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr float kLargestCode = 127;
// Scales and norms are raised to this, so that their inverses and products stay in range.
constexpr float kLeastFactor = 1e-30F;
// More than a dot product, or a distance, can lose to underflow.
constexpr float kDotUnderflow = 1e-36F;
constexpr float kDistanceUnderflow = 1e-16F;

// More than the relative rounding error of a float sum with a term for each dimension.
float Rounding(size_t dimension) { return static_cast<float>(dimension + 16) * 0x1p-23F; }

void EncodeTile(const Space& space, const float* centre, const float* points, size_t count,
                int8_t* codes, float* scales, float* errors) {
  const hn::CappedTag<float, 4> d;  // Divides every stride.
  const hn::RebindToSigned<decltype(d)> di;
  const size_t dimension = space.dimension();
  const size_t stride = space.stride();
  // In steps of the code, it covers the rounding here and in Estimate().
  const float margin =
      kLargestCode * std::sqrt(static_cast<float>(dimension)) * Rounding(dimension);
  std::vector<int32_t> rounded(stride);
  std::fill_n(codes, dimension * kCodeTile, 0);
  std::fill_n(scales, kCodeTile, 0.0F);
  std::fill_n(errors, kCodeTile, 0.0F);
  for (size_t lane = 0; lane < count; ++lane) {
    const auto offset = [&](size_t i) HWY_ATTR {
      return hn::Sub(hn::LoadU(d, points + lane * stride + i), hn::LoadU(d, centre + i));
    };
    auto widest = hn::Zero(d);
    for (size_t i = 0; i < stride; i += hn::Lanes(d)) widest = hn::Max(widest, hn::Abs(offset(i)));
    const float scale =
        std::max(kLeastFactor, hn::GetLane(hn::MaxOfLanes(d, widest)) / kLargestCode);
    auto squares = hn::Zero(d);
    for (size_t i = 0; i < stride; i += hn::Lanes(d)) {
      const auto steps = hn::Mul(offset(i), hn::Set(d, 1 / scale));
      const auto code = hn::NearestInt(steps);
      const auto lost = hn::Sub(steps, hn::ConvertTo(d, code));
      squares = hn::MulAdd(lost, lost, squares);
      hn::StoreU(code, di, &rounded[i]);
    }
    const int32_t* const row = rounded.data();
    for (size_t i = 0; i < dimension; ++i)
      codes[i * kCodeTile + lane] = static_cast<int8_t>(row[i]);
    scales[lane] = scale;
    errors[lane] = scale * (std::sqrt(hn::GetLane(hn::SumOfLanes(d, squares))) + margin);
  }
}

using CodeLanes = hn::CappedTag<float, 16>;

// Calls finish(first point, sums) for each vector of points. A sum is over the coordinates: of
// from times the code, or of the squared or absolute difference to the scaled code.
template <Measure kMeasure, class Finish>
HWY_INLINE void SumOverCodes(absl::Span<const float> from, const CodedPoints& points,
                             Finish finish) {
  const CodeLanes d;
  const hn::Rebind<int8_t, CodeLanes> bytes;
  const hn::RebindToSigned<CodeLanes> words;
  constexpr size_t kVectors = 4;  // So that their additions overlap.
  const size_t lanes = hn::Lanes(d);
  const size_t tile_bytes = from.size() * kCodeTile;
  for (size_t first = 0; first < points.count; first += kVectors * lanes) {
    const int8_t* codes = points.codes + first / kCodeTile * tile_bytes + first % kCodeTile;
    hn::Vec<CodeLanes> sums[kVectors];
    for (auto& sum : sums) sum = hn::Zero(d);
    // The passes over one tile share out the fetching of the next.
    const int8_t* ahead = codes - first % kCodeTile + tile_bytes + first % kCodeTile * from.size();
    if (first / kCodeTile == (points.count - 1) / kCodeTile) ahead = codes;
    for (size_t i = 0; i < from.size(); ++i, codes += kCodeTile) {
      hwy::Prefetch(ahead + i * kVectors * lanes);
      const auto coordinate = hn::Set(d, from[i]);
#pragma GCC unroll 4
      for (size_t v = 0; v < kVectors; ++v) {
        const auto code =
            hn::ConvertTo(d, hn::PromoteTo(words, hn::LoadU(bytes, codes + v * lanes)));
        if constexpr (kMeasure == Measure::kDot) {
          sums[v] = hn::MulAdd(coordinate, code, sums[v]);
        } else {
          const auto gap =
              hn::NegMulAdd(hn::LoadU(d, points.scales + first + v * lanes), code, coordinate);
          sums[v] = kMeasure == Measure::kEuclidean ? hn::MulAdd(gap, gap, sums[v])
                                                    : hn::Add(sums[v], hn::Abs(gap));
        }
      }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) finish(first + v * lanes, sums[v]);
  }
}

// By Cauchy and Schwarz, a point's error moves the product by at most that times the norm of
// `from`.
void EstimateDots(absl::Span<const float> from, const CodedPoints& points, float* values,
                  float* slacks) {
  const CodeLanes d;
  double with_centre = 0;
  double magnitude = 0;
  double squares = 0;
  for (size_t i = 0; i < from.size(); ++i) {
    with_centre += double{from[i]} * points.centre[i];
    magnitude += std::abs(double{from[i]} * points.centre[i]);
    squares += double{from[i]} * from[i];
  }
  const float rounding = Rounding(0);
  const auto norm = hn::Set(d, std::max(kLeastFactor, static_cast<float>(std::sqrt(squares))));
  const auto least_slack = hn::Set(d, static_cast<float>(magnitude) * rounding + kDotUnderflow);
  SumOverCodes<Measure::kDot>(from, points, [&](size_t i, auto sums) HWY_ATTR {
    const auto value = hn::MulAdd(sums, hn::LoadU(d, points.scales + i),
                                  hn::Set(d, static_cast<float>(with_centre)));
    const auto slack = hn::MulAdd(norm, hn::LoadU(d, points.errors + i), least_slack);
    hn::StoreU(value, d, values + i);
    hn::StoreU(hn::MulAdd(hn::Abs(value), hn::Set(d, rounding), slack), d, slacks + i);
  });
}

// By the triangle inequality, a point's error moves its distance by at most that.
template <Measure kMeasure>
void EstimateDistances(absl::Span<const float> from, const CodedPoints& points, float* values,
                       float* slacks) {
  const CodeLanes d;
  std::vector<float> offset(from.size());
  for (size_t i = 0; i < from.size(); ++i) offset[i] = from[i] - points.centre[i];
  constexpr bool kSquared = kMeasure == Measure::kEuclidean;
  const auto stretch = hn::Set(d, kSquared ? 1 : std::sqrt(static_cast<float>(from.size())));
  SumOverCodes<kMeasure>(offset, points, [&](size_t i, auto sums) HWY_ATTR {
    const auto value = kSquared ? hn::Sqrt(sums) : sums;
    const auto slack =
        hn::MulAdd(stretch, hn::LoadU(d, points.errors + i), hn::Set(d, kDistanceUnderflow));
    hn::StoreU(value, d, values + i);
    hn::StoreU(hn::MulAdd(value, hn::Set(d, Rounding(from.size())), slack), d, slacks + i);
  });
}

void Estimate(Measure measure, absl::Span<const float> from, const CodedPoints& points,
              float* values, float* slacks) {
  switch (measure) {
    case Measure::kDot:
      return EstimateDots(from, points, values, slacks);
    case Measure::kEuclidean:
      return EstimateDistances<Measure::kEuclidean>(from, points, values, slacks);
    case Measure::kManhattan:
      return EstimateDistances<Measure::kManhattan>(from, points, values, slacks);
  }
}

}  // namespace fairpick::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairpick {

HWY_EXPORT(EncodeTile);
HWY_EXPORT(Estimate);

void EncodeTile(const Space& space, const float* centre, const float* points, size_t count,
                int8_t* codes, float* scales, float* errors) {
  HWY_DYNAMIC_DISPATCH(EncodeTile)(space, centre, points, count, codes, scales, errors);
}

void Estimate(Measure measure, absl::Span<const float> from, const CodedPoints& points,
              float* values, float* slacks) {
  HWY_DYNAMIC_DISPATCH(Estimate)(measure, from, points, values, slacks);
}

}  // namespace fairpick
#endif
