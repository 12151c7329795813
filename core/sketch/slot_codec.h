#ifndef FAIRPICK_CORE_SKETCH_SLOT_CODEC_H_
#define FAIRPICK_CORE_SKETCH_SLOT_CODEC_H_

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "core/codec/codec.h"
#include "core/guess/ladder.h"
#include "core/sketch/element_store.h"

namespace fairpick {

// Writes the parts of a sketch, with each slot as its element's place among those saved.
struct SlotWriter {
  void PutSlot(Slot slot) const { out.Put(places[slot]); }

  void PutSlots(absl::Span<const Slot> slots) const {
    out.Put(slots.size());
    for (const Slot slot : slots) PutSlot(slot);
  }

  template <class State, class PutState>
  void PutLadder(const Ladder<State>& ladder, PutState put_state) const {
    out.Put(ladder.size());
    for (const auto& rung : ladder) {
      out.Put(rung.levels.top);
      put_state(rung.state);
    }
  }

  Encoder& out;
  const std::vector<Slot>& places;  // By slot.
};

// Reads them back, into a store that holds the saved elements in order.
struct SlotReader {
  Slot ReadSlot() const {
    const auto slot = static_cast<Slot>(in.Int(0, static_cast<int64_t>(store.slot_count()) - 1));
    if (in.ok() && is_member && store[slot].stamp > cutoff) {
      in.Require(is_member(slot), "a group refers to another's element");
    }
    return slot;
  }

  std::vector<Slot> ReadSlots() const {
    std::vector<Slot> slots(in.Count());
    for (Slot& slot : slots) slot = ReadSlot();
    return slots;
  }

  Stamp ReadStamp() const {
    const Stamp stamp = in.Int(kNever, kMaxStamp);
    in.Require(stamp == kNever || stamp > -kMaxStamp, "a stamp is out of range");
    return stamp;
  }

  template <class ReadState>
  auto ReadLadder(ReadState read_state) const {
    using Result = Ladder<decltype(read_state())>;
    std::vector<typename Result::Rung> rungs;
    Level bottom = scale.bottom();
    for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
      const auto top = static_cast<Level>(in.Int(bottom, scale.top()));
      rungs.push_back({{bottom, top, scale.Guess(bottom), scale.Guess(top)}, read_state()});
      bottom = top + 1;
    }
    in.Require(bottom == scale.top() + 1, "a ladder is incomplete");
    return Result(std::move(rungs));
  }

  Decoder& in;
  const ElementStore& store;
  const Scale& scale;
  Stamp cutoff;
  int64_t seen;
  size_t most_room;                     // For a net's centres.
  bool extended = false;                // Whether the group has the layout that format 1 lacks.
  std::function<bool(Slot)> is_member;  // What must hold of live elements, if anything.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_SLOT_CODEC_H_
