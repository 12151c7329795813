#include "core/sketch/nearness.h"

#include <array>

// Highway compiles the rest of this file once per instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/sketch/nearness.cc"
#include "hwy/foreach_target.h"

#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace fairpick::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// No distance has its sign bit set, and signed words are cheaper to compare.
using Words = hn::CappedTag<int64_t, kNearnessPadding>;
static_assert(sizeof(Nearness) == sizeof(int64_t) && sizeof(float*) == sizeof(int64_t));

HWY_INLINE hn::Vec<Words> LoadWords(const void* from) {
  return hn::LoadU(Words(), static_cast<const int64_t*>(from));
}

// By the bits of a mask: the lanes that it chooses.
constexpr auto kChosenLanes = [] {
  std::array<std::array<int32_t, kNearnessPadding>, 1 << kNearnessPadding> table{};
  for (size_t bits = 0; bits < table.size(); ++bits) {
    for (size_t i = 0, left = bits; left != 0; ++i, left &= left - 1)
      table[bits][i] = std::countr_zero(left);
  }
  return table;
}();

// Stands in for CompressStore(), whose table GCC copies on each use with Highway 1.0.
HWY_INLINE void StoreChosen(hn::Vec<Words> words, hn::Mask<Words> chosen, void* to) {
  const Words d;
  uint8_t bits[8] = {};
  hn::StoreMaskBits(d, chosen, bits);
  const auto lanes = hn::LoadU(hn::Rebind<int32_t, Words>(), kChosenLanes[bits[0]].data());
  hn::StoreU(hn::TableLookupLanes(words, hn::IndicesFromVec(d, hn::PromoteTo(d, lanes))), d,
             static_cast<int64_t*>(to));
}

size_t CloseWithin(absl::Span<const float> distances, size_t member, float reach, Nearness* open,
                   const float** points, Nearness* closed) {
  const Words d;
  const hn::Rebind<float, Words> floats;
  const hn::Rebind<int32_t, Words> bits;
  const auto arrival_bits = hn::Set(d, Nearness::kMostIndex);
  const auto member_bits = hn::Set(d, static_cast<int64_t>(Nearness::Of(0, member, 0).word));
  const auto at_reach = hn::Set(d, static_cast<int64_t>(Nearness::Of(0, 0, reach).word));
  size_t still_open = 0;
  for (size_t i = 0; i < distances.size(); i += hn::Lanes(d)) {
    const auto before = LoadWords(open + i);
    const auto distance = hn::PromoteTo(d, hn::BitCast(bits, hn::LoadU(floats, &distances[i])));
    const auto met = hn::Or(hn::ShiftLeft<Nearness::kDistanceShift>(distance),
                            hn::OrAnd(member_bits, before, arrival_bits));
    const auto nearest = hn::Min(before, met);
    const auto within = hn::Lt(met, at_reach);
    const auto stays = hn::AndNot(within, hn::FirstN(d, distances.size() - i));
    StoreChosen(nearest, within, closed + (i - still_open));
    StoreChosen(nearest, stays, open + still_open);
    StoreChosen(LoadWords(points + i), stays, points + still_open);
    still_open += hn::CountTrue(d, stays);
  }
  return still_open;
}

size_t FindFarthest(absl::Span<const Nearness> open) {
  const Words d;
  const auto arrival_and_member = hn::Set(d, (int64_t{1} << Nearness::kDistanceShift) - 1);
  auto places = hn::Iota(d, 0);
  auto farthest = hn::Zero(d);
  for (size_t i = 0; i < open.size(); i += hn::Lanes(d)) {
    const auto placed = hn::Or(hn::AndNot(arrival_and_member, LoadWords(&open[i])), places);
    farthest = hn::Max(farthest, hn::IfThenElseZero(hn::FirstN(d, open.size() - i), placed));
    places = hn::Add(places, hn::Set(d, static_cast<int64_t>(hn::Lanes(d))));
  }
  return static_cast<uint32_t>(hn::GetLane(hn::MaxOfLanes(d, farthest)));
}

}  // namespace fairpick::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairpick::kernels {

HWY_EXPORT(CloseWithin);
HWY_EXPORT(FindFarthest);

size_t CloseWithin(absl::Span<const float> distances, size_t member, float reach, Nearness* open,
                   const float** points, Nearness* closed) {
  return HWY_DYNAMIC_DISPATCH(CloseWithin)(distances, member, reach, open, points, closed);
}

size_t FindFarthest(absl::Span<const Nearness> open) {
  return HWY_DYNAMIC_DISPATCH(FindFarthest)(open);
}

}  // namespace fairpick::kernels
#endif
