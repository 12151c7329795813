#ifndef FAIRPICK_CORE_SKETCH_NET_H_
#define FAIRPICK_CORE_SKETCH_NET_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "absl/types/span.h"
#include "core/base/assert.h"
#include "core/sketch/arrival.h"
#include "core/sketch/element_store.h"
#include "core/sketch/nearness.h"
#include "core/sketch/slot_codec.h"

namespace fairpick {

// Elements that are all at least a guess apart, each standing for the arrivals that came closer to
// it than that. The tracker that owns a net knows its guess and its capacity.
//
// Invariant: any two centres are at least diversity() apart, which is above zero.
class Net {
 public:
  struct Member {
    Slot centre;       // The arrival that was admitted.
    Slot replacement;  // The latest arrival it stands for. Outlives the centre in a window.
    Slot best_scored;  // The best-scored one.

    bool operator==(const Member&) const = default;
  };

  struct Neighbour {
    size_t member = 0;
    float distance = std::numeric_limits<float>::infinity();
  };

  absl::Span<const Member> members() const { return members_; }
  size_t size() const { return members_.size(); }

  // The smallest distance that it has admitted a centre at.
  float diversity() const { return diversity_; }
  // Whether every arrival it covered was an exact copy of a centre.
  bool lossless() const { return lossless_; }
  bool JustAdmitted(const Arrival& arrival) const { return last_admitted_ == arrival.position; }

  // The centre nearest to an arrival that has been measured against them, the earliest of equals.
  Neighbour Nearest(const Arrival& arrival) const;

  // Makes the arrival a centre. `nearest` is its nearest centre so far.
  void Admit(Arrival& arrival, Neighbour nearest);
  // Makes the arrival a member's replacement, unless that has a later stamp.
  void Cover(Arrival& arrival, Neighbour nearest);
  // Makes the arrival a member's best-scored neighbour, unless a live one has a higher score.
  void KeepIfBestScored(Arrival& arrival, Neighbour nearest);

  // For a net that takes no more arrivals, and that has only to cover once a centre has expired.
  // Such a centre gives way to its replacement, which need not keep the invariant.
  void ShedExpired(const ElementStore& store, Stamp cutoff);

  void Clear();  // Keeps its memory.
  void DropLast() { members_.pop_back(); }
  // Drops the member whose centre is this slot, making room for another.
  // Says whether there was one.
  bool Forget(Slot slot);

  void Mark(Marks& marks) const;
  size_t heap_bytes() const {
    return members_.capacity() == 0 ? 0 : members_.capacity() * sizeof(Member) + 16;
  }

  // Good only for holding these slots.
  static Net OfCentres(absl::Span<const Slot> centres);
  std::vector<Slot> Centres() const;

  void Save(const SlotWriter& writer) const;
  static Net Load(const SlotReader& reader, size_t capacity);

  bool operator==(const Net&) const = default;

 private:
  int64_t last_admitted_ = 0;  // A position in the stream.
  std::vector<Member> members_;
  float diversity_ = std::numeric_limits<float>::infinity();
  bool lossless_ = true;
};

// The rest runs for every level of every arrival, so it is inline.

inline Net::Neighbour Net::Nearest(const Arrival& arrival) const {
  // One branch-free minimum finds distance and member alike.
  Nearness nearest = Nearness::Of(0, 0, Neighbour().distance);
#pragma GCC unroll 4
  for (size_t i = 0; i < members_.size(); ++i) {
    const Nearness met = Nearness::Of(0, i, arrival.distances[members_[i].centre]);
    nearest.word = std::min(nearest.word, met.word);
  }
  return {nearest.member(), nearest.distance()};
}

inline void Net::Admit(Arrival& arrival, Neighbour nearest) {
  FAIRPICK_ASSERT(nearest.distance > 0);
  members_.push_back({arrival.slot, arrival.slot, arrival.slot});
  diversity_ = std::min(diversity_, nearest.distance);
  last_admitted_ = arrival.position;
  arrival.admitted = arrival.kept = true;
}

inline void Net::Cover(Arrival& arrival, Neighbour nearest) {
  Slot& replacement = members_[nearest.member].replacement;
  if (!arrival.late || arrival.store[replacement].stamp <= arrival.stamp)
    replacement = arrival.slot;
  arrival.kept = true;
  lossless_ &= nearest.distance == 0;
  if (arrival.with_scores) KeepIfBestScored(arrival, nearest);
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_NET_H_
