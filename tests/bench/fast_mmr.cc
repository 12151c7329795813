#include "tests/bench/fast_mmr.h"

#include <algorithm>

// Highway compiles the rest of this file once per instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/bench/fast_mmr.cc"
#include "hwy/foreach_target.h"

#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace fairpick::bench::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Raises each row's similarity to that with `picked`, and returns the row of the highest value.
size_t NextPick(const float* units, size_t dimension, absl::Span<const float> scores, size_t picked,
                float diversity, float* similarity) {
  const hn::ScalableTag<float> d;
  const float* from = units + picked * dimension;
  size_t best = 0;
  float best_value = -1e30F;
  for (size_t row = 0; row < scores.size(); row += 4) {
    const float* to = units + row * dimension;
    auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
    for (size_t i = 0; i < dimension; i += hn::Lanes(d)) {
      const auto values = hn::LoadU(d, from + i);
      s0 = hn::MulAdd(values, hn::LoadU(d, to + i), s0);
      s1 = hn::MulAdd(values, hn::LoadU(d, to + dimension + i), s1);
      s2 = hn::MulAdd(values, hn::LoadU(d, to + 2 * dimension + i), s2);
      s3 = hn::MulAdd(values, hn::LoadU(d, to + 3 * dimension + i), s3);
    }
    const float dots[] = {hn::GetLane(hn::SumOfLanes(d, s0)), hn::GetLane(hn::SumOfLanes(d, s1)),
                          hn::GetLane(hn::SumOfLanes(d, s2)), hn::GetLane(hn::SumOfLanes(d, s3))};
#pragma GCC unroll 4
    for (size_t i = row; i < row + 4; ++i) {
      similarity[i] = std::max(similarity[i], dots[i - row]);
      const float value = (1 - diversity) * scores[i] - diversity * similarity[i];
      if (value <= best_value) continue;
      best = i;
      best_value = value;
    }
  }
  return best;
}

}  // namespace fairpick::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairpick::bench {

HWY_EXPORT(NextPick);

std::vector<size_t> FastMmr(const float* units, size_t dimension, absl::Span<const float> scores,
                            size_t k, float diversity) {
  std::vector<float> similarity(scores.size(), -1);
  std::vector<size_t> page = {
      static_cast<size_t>(std::max_element(scores.begin(), scores.end()) - scores.begin())};
  while (page.size() < k) {
    similarity[page.back()] = 1e30F;
    page.push_back(HWY_DYNAMIC_DISPATCH(NextPick)(units, dimension, scores, page.back(), diversity,
                                                  similarity.data()));
  }
  return page;
}

}  // namespace fairpick::bench
#endif
