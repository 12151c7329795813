// The kernels that check, scale and multiply vectors as they were pushed.

#include <cmath>
#include <cstddef>

#include "core/metric/kernels.h"

// Highway compiles the rest of this file once per instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/metric/vector_kernels.cc"
#include "hwy/foreach_target.h"

#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace fairpick::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

double Dot(absl::Span<const float> a, absl::Span<const float> b) {
  const hn::ScalableTag<double> doubles;
  const hn::Rebind<float, decltype(doubles)> floats;
  const size_t lanes = hn::Lanes(doubles);
  hn::Vec<decltype(doubles)> sums[2] = {hn::Zero(doubles), hn::Zero(doubles)};
  size_t i = 0;
  while (i + 2 * lanes <= a.size()) {
#pragma GCC unroll 2
    for (auto& sum : sums) {
      sum = hn::MulAdd(hn::PromoteTo(doubles, hn::LoadU(floats, &a[i])),
                       hn::PromoteTo(doubles, hn::LoadU(floats, &b[i])), sum);
      i += lanes;
    }
  }
  double sum = hn::GetLane(hn::SumOfLanes(doubles, hn::Add(sums[0], sums[1])));
  for (; i < a.size(); ++i) sum += double{a[i]} * b[i];
  return sum;
}

// In double precision, where no float's square overflows or vanishes.
double Normalize(absl::Span<const float> vector, float* unit) {
  const hn::ScalableTag<double> doubles;
  const hn::Rebind<float, decltype(doubles)> floats;
  const size_t lanes = hn::Lanes(doubles);
  const size_t wide_end = vector.size() - vector.size() % lanes;

  const double length = std::sqrt(Dot(vector, vector));
  const double factor = 1 / length;
  for (size_t i = 0; i < wide_end; i += lanes) {
    const auto values = hn::PromoteTo(doubles, hn::LoadU(floats, &vector[i]));
    hn::StoreU(hn::DemoteTo(floats, hn::Mul(values, hn::Set(doubles, factor))), floats, unit + i);
  }
  for (size_t i = wide_end; i < vector.size(); ++i)
    unit[i] = static_cast<float>(vector[i] * factor);
  return length;
}

bool AllWithin(absl::Span<const float> values, float limit) {
  const hn::ScalableTag<float> d;
  const size_t lanes = hn::Lanes(d);
  const auto within = [&](size_t at) HWY_ATTR {
    return hn::Le(hn::Abs(hn::LoadU(d, &values[at])), hn::Set(d, limit));
  };
  size_t i = 0;
  for (; i + 4 * lanes <= values.size(); i += 4 * lanes) {
    const auto first_two = hn::And(within(i), within(i + lanes));
    if (!hn::AllTrue(d, hn::And(first_two, hn::And(within(i + 2 * lanes), within(i + 3 * lanes)))))
      return false;
  }
  for (; i + lanes <= values.size(); i += lanes) {
    if (!hn::AllTrue(d, within(i))) return false;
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

HWY_EXPORT(Normalize);
HWY_EXPORT(Dot);
HWY_EXPORT(AllWithin);

double Dot(absl::Span<const float> a, absl::Span<const float> b) {
  return HWY_DYNAMIC_DISPATCH(Dot)(a, b);
}

double Normalize(absl::Span<const float> vector, float* unit) {
  return HWY_DYNAMIC_DISPATCH(Normalize)(vector, unit);
}

bool AllWithin(absl::Span<const float> values, float limit) {
  return HWY_DYNAMIC_DISPATCH(AllWithin)(values, limit);
}

}  // namespace fairpick::kernels
#endif
