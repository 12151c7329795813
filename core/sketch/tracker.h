#ifndef FAIRPICK_CORE_SKETCH_TRACKER_H_
#define FAIRPICK_CORE_SKETCH_TRACKER_H_

#include <cstddef>
#include <memory>
#include <optional>

#include "absl/functional/function_ref.h"
#include "core/guess/guesses.h"
#include "core/guess/scale.h"
#include "core/sketch/arrival.h"
#include "core/sketch/element_store.h"
#include "core/sketch/net.h"
#include "core/sketch/slot_codec.h"

namespace fairpick {

// A slot's place in the pool being built, if it is live.
using PoolIndexOf = absl::FunctionRef<std::optional<Index>(Slot)>;

// The nets of one group, or of all groups together, at every guess. Its sketch calls it from
// one thread at a time.
class Tracker {
 public:
  virtual ~Tracker() = default;

  virtual void Offer(Arrival& arrival) = 0;

  // Hears that an element has been removed or outdated. A window's nets need not act: the element
  // is no longer live, and later arrivals replace it as they do an expired one.
  virtual void Forget(Slot /*slot*/) {}

  // These two have every slot that it refers to.
  virtual void ForEachNet(absl::FunctionRef<void(const Net&)> visit) const = 0;
  virtual absl::Span<const Slot> waiting() const { return {}; }
  void Mark(Marks& marks) const {
    ForEachNet([&](const Net& net) { net.Mark(marks); });
    for (const Slot slot : waiting()) marks[slot] = 1;
  }
  virtual size_t EstimateBytes() const = 0;

  // The live elements that each guess offers to post-processing.
  virtual Guesses View(const Scale& scale, PoolIndexOf index_of) const = 0;

  // Load() is for a new tracker, which is unusable if the reader fails.
  virtual void Save(const SlotWriter& writer) const = 0;
  virtual void Load(const SlotReader& reader) = 0;
};

// One net per guess: the state of SDM, SFDM1, SFDM2, and auto without a window.
std::unique_ptr<Tracker> MakeInsertTracker(const Space& space, const Scale& scale);

// Two generations of nets per pair of guesses: the state of SWDM, SWFDM1 and SWFDM2.
std::unique_ptr<Tracker> MakeGridTracker(const Space& space, const Scale& scale, size_t capacity);

// Two generations of nets per guess, behind a queue of the latest arrivals: the state of auto.
std::unique_ptr<Tracker> MakeWindowTracker(const Scale& scale);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_TRACKER_H_
