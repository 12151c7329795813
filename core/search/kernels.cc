#include "core/search/kernels.h"

#include <algorithm>

// Highway compiles the rest of this file once per instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/search/kernels.cc"
#include "hwy/foreach_target.h"

#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace fairpick::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void CountConflicts(absl::Span<const float> distances, float threshold, float change,
                    float* conflicts) {
  const hn::ScalableTag<float> d;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= distances.size(); i += hn::Lanes(d)) {
    const auto close = hn::Lt(hn::LoadU(d, &distances[i]), hn::Set(d, threshold));
    const auto changes = hn::IfThenElseZero(close, hn::Set(d, change));
    hn::StoreU(hn::Add(hn::LoadU(d, conflicts + i), changes), d, conflicts + i);
  }
  for (; i < distances.size(); ++i) conflicts[i] += distances[i] < threshold ? change : 0;
}

void KeepLeast(absl::Span<const float> values, float* least) {
  const hn::ScalableTag<float> d;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= values.size(); i += hn::Lanes(d))
    hn::StoreU(hn::Min(hn::LoadU(d, &values[i]), hn::LoadU(d, least + i)), d, least + i);
  for (; i < values.size(); ++i) least[i] = std::min(least[i], values[i]);
}

// Takes the whole vectors from `begin` on, and returns where they end.
template <class D>
HWY_INLINE size_t KeepTwoLeastFrom(D d, size_t begin, absl::Span<const float> values, float* least,
                                   float* second, float* tags, float tag) {
  size_t i = begin;
  for (; i + hn::Lanes(d) <= values.size(); i += hn::Lanes(d)) {
    const auto value = hn::LoadU(d, &values[i]);
    const auto before = hn::LoadU(d, least + i);
    const auto falls = hn::Lt(value, before);
    hn::StoreU(hn::Min(value, before), d, least + i);
    hn::StoreU(hn::Min(hn::Max(value, before), hn::LoadU(d, second + i)), d, second + i);
    if (tags != nullptr)
      hn::StoreU(hn::IfThenElse(falls, hn::Set(d, tag), hn::LoadU(d, tags + i)), d, tags + i);
  }
  return i;
}

void KeepTwoLeast(absl::Span<const float> values, float* least, float* second, float* tags,
                  float tag) {
  const size_t rest =
      KeepTwoLeastFrom(hn::ScalableTag<float>(), 0, values, least, second, tags, tag);
  KeepTwoLeastFrom(hn::CappedTag<float, 1>(), rest, values, least, second, tags, tag);
}

// Scans the whole vectors of [begin, end) and returns where they end.
template <class D>
HWY_INLINE size_t Scan(D d, const Costs& costs, size_t begin, size_t end, Cheapest& cheapest) {
  const hn::RebindToSigned<D> di;
  auto lowest = hn::Set(d, cheapest.cost);
  auto lowest_at = hn::Zero(di);
  size_t i = begin;
  for (; i + hn::Lanes(d) <= end; i += hn::Lanes(d)) {
    const auto relieved =
        hn::Lt(hn::LoadU(d, costs.distances_to_leaving + i), hn::Set(d, costs.threshold));
    const auto conflicts =
        hn::Sub(hn::LoadU(d, costs.conflicts + i), hn::IfThenElseZero(relieved, hn::Set(d, 1)));
    const auto cost =
        hn::MulAdd(conflicts, hn::Set(d, costs.penalty),
                   hn::Sub(hn::Set(d, costs.surcharge), hn::LoadU(d, costs.rewards + i)));
    lowest_at = hn::IfThenElse(hn::RebindMask(di, hn::Lt(cost, lowest)),
                               hn::Set(di, static_cast<int32_t>(i)), lowest_at);
    lowest = hn::Min(lowest, cost);
  }
  const auto overall = hn::MinOfLanes(d, lowest);
  if (hn::GetLane(overall) < cheapest.cost) {
    HWY_ALIGN int32_t starts[hn::MaxLanes(di)];
    hn::Store(lowest_at, di, starts);
    const auto lane = static_cast<size_t>(hn::FindFirstTrue(d, hn::Eq(lowest, overall)));
    cheapest = {starts[lane] + lane, hn::GetLane(overall)};
  }
  return i;
}

void FindCheapest(const Costs& costs, size_t begin, size_t end, Cheapest& cheapest) {
  const size_t rest = Scan(hn::ScalableTag<float>(), costs, begin, end, cheapest);
  Scan(hn::CappedTag<float, 1>(), costs, rest, end, cheapest);
}

}  // namespace fairpick::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairpick::kernels {

HWY_EXPORT(CountConflicts);
HWY_EXPORT(FindCheapest);
HWY_EXPORT(KeepLeast);
HWY_EXPORT(KeepTwoLeast);

void KeepLeast(absl::Span<const float> values, float* least) {
  HWY_DYNAMIC_DISPATCH(KeepLeast)(values, least);
}

void KeepTwoLeast(absl::Span<const float> values, float* least, float* second, float* tags,
                  float tag) {
  HWY_DYNAMIC_DISPATCH(KeepTwoLeast)(values, least, second, tags, tag);
}

void CountConflicts(absl::Span<const float> distances, float threshold, float change,
                    float* conflicts) {
  HWY_DYNAMIC_DISPATCH(CountConflicts)(distances, threshold, change, conflicts);
}

void FindCheapest(const Costs& costs, size_t begin, size_t end, Cheapest& cheapest) {
  HWY_DYNAMIC_DISPATCH(FindCheapest)(costs, begin, end, cheapest);
}

}  // namespace fairpick::kernels
#endif
