#ifndef FAIRPICK_CORE_SKETCH_NET_H_
#define FAIRPICK_CORE_SKETCH_NET_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "absl/types/span.h"
#include "core/sketch/element_store.h"

namespace fairpick {

class Arrival;

// Elements that are all at least a guess apart, each standing for the arrivals that came closer to
// it than that. The tracker that owns a net knows its guess and its capacity.
class Net {
 public:
  struct Member {
    Slot anchor;
    Slot replacement;  // The latest arrival it stands for. Outlives the anchor in a window.
    Slot champion;     // The best-scored one.

    bool operator==(const Member&) const = default;
  };

  struct Neighbour {
    size_t member = 0;
    float distance = std::numeric_limits<float>::infinity();
  };

  absl::Span<const Member> members() const { return members_; }
  size_t size() const { return members_.size(); }

  // The smallest distance between the anchors it has admitted.
  float diversity() const { return diversity_; }
  // Whether every arrival it covered was an exact copy of an anchor.
  bool lossless() const { return lossless_; }
  bool JustAdmitted(const Arrival& arrival) const;

  // Makes the arrival an anchor. `nearest` is its nearest anchor so far.
  void Admit(const Arrival& arrival, Neighbour nearest);
  // Makes the arrival a member's replacement, unless that has a later stamp.
  void Cover(const Arrival& arrival, Neighbour nearest);
  // Makes the arrival a member's champion, unless a live one has a higher score.
  void Contest(const Arrival& arrival, Neighbour nearest);

  void DropLast() { members_.pop_back(); }
  // Drops the member that this slot anchors, making room for another.
  void Forget(Slot slot);

  void Mark(Marks& marks) const;

  bool operator==(const Net&) const = default;

 private:
  int64_t last_admitted_ = 0;  // A position in the stream.
  std::vector<Member> members_;
  float diversity_ = std::numeric_limits<float>::infinity();
  bool lossless_ = true;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_NET_H_
