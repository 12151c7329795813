#include "core/metric/codes.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#include "core/metric/kernels.h"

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

// More than the relative rounding error of a float sum with so many terms, and of a few more steps.
float Rounding(size_t terms) { return static_cast<float>(terms + 16) * 0x1p-23F; }

// The largest magnitude among coordinates [begin, end) of a point's offset.
template <class D>
HWY_INLINE float WidestOffset(D d, const float* point, const float* centre, size_t begin,
                              size_t end) {
  auto widest = hn::Zero(d);
  for (size_t i = begin; i < end; i += hn::Lanes(d))
    widest = hn::Max(widest, hn::Abs(hn::Sub(hn::LoadU(d, point + i), hn::LoadU(d, centre + i))));
  return hn::GetLane(hn::MaxOfLanes(d, widest));
}

// Sums of squares, in steps of the code.
struct CodeSquares {
  float lost = 0;
  int32_t coded = 0;
};

template <class D>
HWY_INLINE void EncodeOffset(D d, const float* point, const float* centre, size_t begin, size_t end,
                             float scale, int8_t* codes, CodeSquares& sums) {
  const hn::RebindToSigned<D> di;
  const hn::Rebind<int8_t, D> bytes;
  const auto per_step = hn::Set(d, 1 / scale);
  auto losses = hn::Zero(d);
  auto squares = hn::Zero(di);
  for (size_t i = begin; i < end; i += hn::Lanes(d)) {
    const auto steps =
        hn::Mul(hn::Sub(hn::LoadU(d, point + i), hn::LoadU(d, centre + i)), per_step);
    const auto code = hn::NearestInt(steps);
    const auto lost = hn::Sub(steps, hn::ConvertTo(d, code));
    losses = hn::MulAdd(lost, lost, losses);
    squares = hn::Add(squares, hn::Mul(code, code));
    hn::StoreU(hn::DemoteTo(bytes, code), bytes, codes + i);
  }
  sums.lost += hn::GetLane(hn::SumOfLanes(d, losses));
  sums.coded += hn::GetLane(hn::SumOfLanes(di, squares));
}

constexpr size_t kLaidTogether = 8;  // Points, each with as many pairs of codes at a time.

// Copies the codes of kLaidTogether points, which lie side by side, to their lanes of a tile.
HWY_INLINE void LayInTile(const int8_t* codes, size_t stride, int8_t* lanes) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::Full128<int8_t> bytes;
  const hn::Full128<int16_t> pairs;
  for (; i + 2 * kLaidTogether <= stride; i += 2 * kLaidTogether) {
    hn::Vec<decltype(pairs)> rows[kLaidTogether];  // NEON's vectors cannot be in a std::array.
#pragma GCC unroll 8
    for (size_t r = 0; r < kLaidTogether; ++r)
      rows[r] = hn::BitCast(pairs, hn::LoadU(bytes, codes + r * stride + i));
#pragma GCC unroll 3
    for (int round = 0; round < 3; ++round) {  // Three perfect shuffles transpose the square.
      hn::Vec<decltype(pairs)> before[kLaidTogether];
#pragma GCC unroll 8
      for (size_t r = 0; r < kLaidTogether; ++r) before[r] = rows[r];
#pragma GCC unroll 4
      for (size_t r = 0; r < kLaidTogether / 2; ++r) {
        rows[2 * r] = hn::InterleaveLower(pairs, before[r], before[r + kLaidTogether / 2]);
        rows[2 * r + 1] = hn::InterleaveUpper(pairs, before[r], before[r + kLaidTogether / 2]);
      }
    }
#pragma GCC unroll 8
    for (size_t r = 0; r < kLaidTogether; ++r)
      hn::StoreU(hn::BitCast(bytes, rows[r]), bytes, lanes + (i + 2 * r) * kCodeTile);
  }
#endif
  for (; i < stride; i += 2) {
    for (size_t r = 0; r < kLaidTogether; ++r)
      std::memcpy(lanes + i * kCodeTile + 2 * r, codes + r * stride + i, 2);
  }
}

void EncodeTile(const Space& space, const float* centre, const float* points, size_t count,
                const TileColumns& tile) {
  const hn::CappedTag<float, 16> wide;
  const hn::CappedTag<float, 4> narrow;  // Divides every stride.
  const size_t stride = space.stride();
  const size_t wide_end = stride - stride % hn::Lanes(wide);
  // In steps of the code, it covers the rounding here.
  const float margin = kLargestCode * std::sqrt(static_cast<float>(stride)) * Rounding(stride / 16);
  for (float* const column : {tile.scales, tile.errors, tile.norms})
    std::fill_n(column, kCodeTile, 0.0F);
  for (size_t lane = 0; lane < count; ++lane) {
    const float* const point = points + lane * stride;
    float widest = WidestOffset(wide, point, centre, 0, wide_end);
    if (wide_end < stride)
      widest = std::max(widest, WidestOffset(narrow, point, centre, wide_end, stride));
    tile.scales[lane] = std::max(kLeastFactor, widest / kLargestCode);
  }
  if (count < kCodeTile) std::fill_n(tile.codes, stride * kCodeTile, 0);
  std::vector<int8_t> buffer(kLaidTogether * stride);
  for (size_t lane = 0; lane < count; ++lane) {
    const size_t place = lane % kLaidTogether;
    int8_t* const row = buffer.data() + place * stride;
    const float* const point = points + lane * stride;
    const float scale = tile.scales[lane];
    CodeSquares sums;
    EncodeOffset(wide, point, centre, 0, wide_end, scale, row, sums);
    if (wide_end < stride) EncodeOffset(narrow, point, centre, wide_end, stride, scale, row, sums);
    tile.errors[lane] = scale * (std::sqrt(sums.lost) + margin);
    tile.norms[lane] = scale * std::sqrt(static_cast<float>(sums.coded));
    if (lane + 1 == count) std::fill(row + stride, buffer.data() + buffer.size(), 0);
    if (lane + 1 == count || place + 1 == kLaidTogether)
      LayInTile(buffer.data(), stride, tile.codes + 2 * (lane - place));
  }
}

using CodeLanes = hn::CappedTag<float, 16>;
using CodeSums = hn::RebindToSigned<CodeLanes>;
constexpr size_t kVectors = 4;  // So many of points at a time, so that their additions overlap.

// Calls finish(first point, sum) for each vector of points, where the sum began at zero and went
// through sum = add(sum, first point, even coordinate, the points' codes for that and the next).
template <class D, class Add, class Finish>
HWY_INLINE void SumOverCodes(D d, size_t stride, const CodedPoints& points, Add add,
                             Finish finish) {
  const size_t lanes = hn::Lanes(d);
  for (size_t first = 0; first < points.count; first += kVectors * lanes) {
    const size_t lane = first % kCodeTile;
    const int8_t* const tile = points.codes + (first - lane) * stride;
    // The passes over one tile share out the fetching of the next.
    const bool is_last = first - lane + kCodeTile >= points.count;
    const int8_t* const ahead = is_last ? tile : tile + (kCodeTile + lane) * stride;
    hn::Vec<D> sums[kVectors];
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) sums[v] = hn::Zero(d);
    for (size_t i = 0; i < stride; i += 2) {
      hwy::Prefetch(ahead + i * kVectors * lanes);
#pragma GCC unroll 4
      for (size_t v = 0; v < kVectors; ++v)
        sums[v] = add(sums[v], first + v * lanes, i, tile + i * kCodeTile + 2 * (lane + v * lanes));
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) finish(first + v * lanes, sums[v]);
  }
}

// The even and the odd coordinate of each point.
HWY_INLINE void LoadPairs(const int8_t* pairs, hn::Vec<CodeSums>& even, hn::Vec<CodeSums>& odd) {
  const hn::Rebind<int16_t, CodeSums> halves;
  const auto both =
      hn::PromoteTo(CodeSums(), hn::LoadU(halves, reinterpret_cast<const int16_t*>(pairs)));
  even = hn::ShiftRight<24>(hn::ShiftLeft<24>(both));
  odd = hn::ShiftRight<8>(both);
}

// Calls finish(first point, products) with the exact dot products of `from` and the coded offsets,
// rounded to float.
template <class Finish>
HWY_INLINE void ForEachProduct(const Words& from, const CodedPoints& points, Finish finish) {
  const CodeSums di;
  const CodeLanes d;
  const int16_t* const words = from.words.data();
  const auto add = [&](auto sum, size_t /*point*/, size_t i, const int8_t* pairs) HWY_ATTR {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
    // One instruction multiplies and adds each pair. Elsewhere it may mix up the points' sums.
    const hn::Repartition<int16_t, CodeSums> halves;
    int32_t pair = 0;
    std::memcpy(&pair, words + i, sizeof pair);
    auto unused = hn::Zero(di);
    const auto codes =
        hn::PromoteTo(halves, hn::LoadU(hn::Rebind<int8_t, decltype(halves)>(), pairs));
    return hn::ReorderWidenMulAccumulate(di, codes, hn::BitCast(halves, hn::Set(di, pair)), sum,
                                         unused);
#else
    hn::Vec<CodeSums> even, odd;
    LoadPairs(pairs, even, odd);
    return hn::Add(sum, hn::Add(hn::Mul(even, hn::Set(di, words[i])),
                                hn::Mul(odd, hn::Set(di, words[i + 1]))));
#endif
  };
  SumOverCodes(di, from.words.size(), points, add, [&](size_t i, auto sums) HWY_ATTR {
    const auto steps = hn::Mul(hn::ConvertTo(d, sums), hn::Set(d, from.scale));
    finish(i, hn::Mul(steps, hn::LoadU(d, points.scales + i)));
  });
}

std::vector<float> OffsetOf(absl::Span<const float> from, const CodedPoints& points) {
  std::vector<float> offset((from.size() + 3) / 4 * 4);
  for (size_t i = 0; i < from.size(); ++i) offset[i] = from[i] - points.centre[i];
  return offset;
}

// By Cauchy and Schwarz, the error of either vector moves the product by at most that times the
// norm of the other.
void EstimateDots(absl::Span<const float> from, const Words& words, const CodedPoints& points,
                  float* values, float* slacks) {
  const CodeLanes d;
  const absl::Span<const float> centre(points.centre, from.size());
  const double with_centre = kernels::Dot(from, centre);
  // The second term is more than a sum in double precision can lose where its terms cancel.
  const double rounding =
      std::abs(with_centre) * Rounding(0) +
      1e-10 * (words.norm + words.error) * std::sqrt(kernels::Dot(centre, centre));
  const auto least_slack = hn::Set(d, static_cast<float>(rounding) + kDotUnderflow);
  ForEachProduct(words, points, [&](size_t i, auto products) HWY_ATTR {
    const auto value = hn::Add(products, hn::Set(d, static_cast<float>(with_centre)));
    auto slack = hn::MulAdd(hn::Abs(value), hn::Set(d, Rounding(0)), least_slack);
    slack =
        hn::MulAdd(hn::LoadU(d, points.errors + i), hn::Set(d, words.norm + words.error), slack);
    slack = hn::MulAdd(hn::LoadU(d, points.norms + i), hn::Set(d, words.error), slack);
    hn::StoreU(value, d, values + i);
    hn::StoreU(slack, d, slacks + i);
  });
}

// By the triangle inequality, the error of either vector moves the distance by at most that.
void EstimateEuclidean(absl::Span<const float> from, const CodedPoints& points, float* values,
                       float* slacks) {
  const CodeLanes d;
  const Words words(OffsetOf(from, points));
  const auto norm = hn::Set(d, words.norm);
  ForEachProduct(words, points, [&](size_t i, auto products) HWY_ATTR {
    const auto norms = hn::LoadU(d, points.norms + i);
    const auto squares = hn::MulAdd(norms, norms, hn::Mul(norm, norm));
    // Only rounding makes it negative. An overflow stays what it is.
    const auto value = hn::Sqrt(hn::Abs(hn::NegMulAdd(hn::Set(d, 2), products, squares)));
    // Where the squares cancel, their rounding counts with its root.
    const auto slack = hn::MulAdd(hn::Add(norms, norm), hn::Set(d, std::sqrt(Rounding(0))),
                                  hn::Set(d, words.error + kDistanceUnderflow));
    hn::StoreU(hn::Neg(value), d, values + i);
    hn::StoreU(hn::Add(slack, hn::LoadU(d, points.errors + i)), d, slacks + i);
  });
}

void EstimateManhattan(absl::Span<const float> from, const CodedPoints& points, float* values,
                       float* slacks) {
  const CodeLanes d;
  const std::vector<float> offset = OffsetOf(from, points);
  const auto add = [&](auto sum, size_t point, size_t i, const int8_t* pairs) HWY_ATTR {
    hn::Vec<CodeSums> codes[2];
    LoadPairs(pairs, codes[0], codes[1]);
    const auto scales = hn::LoadU(d, points.scales + point);
    const auto gap = [&](size_t j) HWY_ATTR {
      return hn::Abs(hn::NegMulAdd(scales, hn::ConvertTo(d, codes[j]), hn::Set(d, offset[i + j])));
    };
    return hn::Add(sum, hn::Add(gap(0), gap(1)));
  };
  const auto stretch = hn::Set(d, std::sqrt(static_cast<float>(from.size())));
  SumOverCodes(d, offset.size(), points, add, [&](size_t i, auto sums) HWY_ATTR {
    const auto slack =
        hn::MulAdd(stretch, hn::LoadU(d, points.errors + i), hn::Set(d, kDistanceUnderflow));
    hn::StoreU(hn::Neg(sums), d, values + i);
    hn::StoreU(hn::MulAdd(sums, hn::Set(d, Rounding(from.size())), slack), d, slacks + i);
  });
}

// Each term is raised by more than its rounding.
void KeepReaching(const Ceilings& ceilings, size_t rows, double floor, uint64_t* mask) {
  const hn::CappedTag<double, 8> d;
  const hn::Rebind<float, decltype(d)> floats;
  const size_t lanes = hn::Lanes(d);
  const auto load = [&](const float* from)
                        HWY_ATTR { return hn::PromoteTo(d, hn::LoadU(floats, from)); };
  for (size_t i = 0; i + lanes <= rows; i += lanes) {
    auto high = hn::Add(load(ceilings.values + i), load(ceilings.slacks + i));
    if (ceilings.factors != nullptr) high = hn::Mul(high, load(ceilings.factors + i));
    // What has overflowed becomes NaN, which is below no floor.
    high = hn::MulAdd(hn::Abs(high), hn::Set(d, 1e-15), high);
    if (ceilings.weight != 0) {
      const auto scores = hn::LoadU(d, ceilings.scores + i);
      const auto stored =
          hn::Mul(hn::IfThenZeroElse(hn::IsNaN(scores), scores), hn::Set(d, ceilings.weight));
      high = hn::Add(high, hn::MulAdd(hn::Abs(stored), hn::Set(d, 1e-15), stored));
    }
    uint8_t below[8] = {};
    hn::StoreMaskBits(d, hn::Lt(high, hn::Set(d, floor)), below);
    mask[i / 64] &= ~(uint64_t{below[0]} << i % 64);
  }
}

}  // namespace fairpick::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairpick {

HWY_EXPORT(EncodeTile);
HWY_EXPORT(EstimateDots);
HWY_EXPORT(EstimateEuclidean);
HWY_EXPORT(EstimateManhattan);
HWY_EXPORT(KeepReaching);

void EncodeTile(const Space& space, const float* centre, const float* points, size_t count,
                const TileColumns& tile) {
  HWY_DYNAMIC_DISPATCH(EncodeTile)(space, centre, points, count, tile);
}

Words::Words(absl::Span<const float> vector) : words((vector.size() + 3) / 4 * 4) {
  const double largest_word =
      std::min(32'767.0, std::floor(0x1p31 / 128 / static_cast<double>(words.size())));
  float widest = 1e-30F;  // Keeps the scale's inverse in range.
  for (const float value : vector) widest = std::max(widest, std::abs(value));
  scale = static_cast<float>(widest / largest_word);
  const double per_step = 1.0 / scale;
  int64_t squares = 0;
  for (size_t i = 0; i < vector.size(); ++i) {
    const auto word = static_cast<int16_t>(vector[i] * per_step + std::copysign(0.5, vector[i]));
    words[i] = word;
    squares += int64_t{word} * word;
  }
  norm = scale * std::sqrt(static_cast<float>(squares));
  error = scale * 0.51F * std::sqrt(static_cast<float>(vector.size()));
}

void Estimator::Estimate(const CodedPoints& points, float* values, float* slacks) const {
  switch (measure_) {
    case Measure::kDot:
      return HWY_DYNAMIC_DISPATCH(EstimateDots)(from_, words_, points, values, slacks);
    case Measure::kEuclidean:
      return HWY_DYNAMIC_DISPATCH(EstimateEuclidean)(from_, points, values, slacks);
    case Measure::kManhattan:
      return HWY_DYNAMIC_DISPATCH(EstimateManhattan)(from_, points, values, slacks);
  }
}

void KeepReaching(const Ceilings& ceilings, size_t rows, double floor, uint64_t* mask) {
  HWY_DYNAMIC_DISPATCH(KeepReaching)(ceilings, rows, floor, mask);
}

}  // namespace fairpick
#endif
