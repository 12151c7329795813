#include "core/sketch/arrival.h"

#include <array>

namespace fairpick {
namespace {

// Anchors per kernel call: few when the search may stop early, many when it reads them all.
constexpr size_t kShortRun = 4;
constexpr size_t kLongRun = 64;

}  // namespace

Arrival::Arrival(Slot slot, Stamp cutoff, bool heed_scores, const ElementStore& store,
                 const Scale& scale, Memo& memo)
    : slot_(slot),
      cutoff_(cutoff),
      heed_scores_(heed_scores),
      store_(store),
      scale_(scale),
      memo_(memo) {
  memo_.resize(store.slot_count());
}

Net::Neighbour Arrival::Nearest(const Net& net, double near_enough) {
  const absl::Span<const Net::Member> members = net.members();
  const int64_t position = element().position;
  Net::Neighbour nearest;
  for (size_t i = 0; i < members.size(); ++i) {
    const Measured& measured = memo_[members[i].anchor];
    if (measured.position != position) {
      Measure(members.subspan(i, near_enough > 0 ? kShortRun : kLongRun));
    }
    if (measured.distance < nearest.distance) {
      nearest = {i, measured.distance};
      if (nearest.distance < near_enough) break;
    }
  }
  return nearest;
}

void Arrival::Measure(absl::Span<const Net::Member> members) {
  std::array<Slot, kLongRun> slots;
  std::array<const float*, kLongRun> points;
  std::array<float, kLongRun> distances;
  const int64_t position = element().position;
  size_t count = 0;
  for (const Net::Member& member : members) {
    if (memo_[member.anchor].position == position) continue;
    slots[count] = member.anchor;
    points[count++] = store_[member.anchor].point.data();
  }
  store_.space().Distances(element().point.data(), {points.data(), count}, distances.data());
  for (size_t i = 0; i < count; ++i) memo_[slots[i]] = {position, distances[i]};
}

}  // namespace fairpick
