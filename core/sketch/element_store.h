#ifndef FAIRPICK_CORE_SKETCH_ELEMENT_STORE_H_
#define FAIRPICK_CORE_SKETCH_ELEMENT_STORE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/prefetch.h"
#include "core/hold/timeline.h"
#include "core/metric/space.h"
#include "core/model/element.h"
#include "core/sketch/id_index.h"
#include "core/sketch/shared_point.h"

namespace fairpick {

// For every slot of a store: 1 if anything still refers to it, and 0 if not.
using Marks = std::vector<uint8_t>;

// What an element carries besides its vector.
struct Details {
  std::string id;
  std::string group;
  std::optional<double> score;
  std::optional<Micros> time;
  // At most one has the payload. A short one's memory serves the slot's next element, and a long
  // one is shared with snapshots.
  std::string short_payload;
  std::shared_ptr<const std::string> long_payload;
  std::string attributes;

  void Assign(const ElementView& element);
  size_t text_bytes() const {
    return id.size() + group.size() + attributes.size() +
           (long_payload ? long_payload->size() : short_payload.size());
  }
  ElementView View(absl::Span<const float> vector = {}) const {
    return {id,        group, vector, score, time, long_payload ? *long_payload : short_payload,
            attributes};
  }
};

// What nets and lists read of an element. It is apart from the details, so that a whole sketch's
// worth stays in the processor's cache.
struct StoredElement {
  SharedPoint point;
  Stamp stamp = kNever;
  double score = 0;         // 0 if it has none.
  int64_t position = 0;     // In the stream, of its latest push.
  uint32_t text_bytes = 0;  // Of its details.
  // Whether anything but its group's list of newest ids has referred to it.
  bool referenced = false;
};

// Holds each kept element once; the rest of the sketch refers to it by slot. Slots are reclaimed by
// mark and sweep, so nets stay plain values and replacing a reference costs one store.
//
// Invariants:
// 1. A slot is in by_id_ exactly while its stamp is not kNever, and no id is there twice.
// 2. A free slot has the stamp kNever.
// 3. A slot's point keeps its address and value until the slot is freed.
//
// Threads: as its sketch.
class ElementStore {
 public:
  explicit ElementStore(const Space& space) : space_(space) {}

  const Space& space() const { return space_; }
  const StoredElement& operator[](Slot slot) const { return elements_[slot]; }
  const Details& details(Slot slot) const { return details_[slot]; }
  size_t slot_count() const { return elements_.size(); }

  size_t slots_in_use() const { return elements_.size() - free_.size(); }
  size_t text_bytes() const { return text_bytes_; }  // Of the details.
  size_t EstimateBytes() const;

  std::vector<Slot> InPushOrder(const Marks& marks) const;

  // The slot of an id's current version, if it is stored.
  std::optional<Slot> Find(const HashedId& id) const {
    return by_id_.Find(id.hash, [&](Slot slot) { return details_[slot].id == id.text; });
  }

  // A sketch outgrows the processor's cache, so loops ask for what they will read next: an id's
  // place in the index, a slot's stamp and score, its details, or its point, which needs the slot.
  void PrefetchId(uint32_t hash) const { by_id_.PrefetchBucket(hash); }
  void PrefetchSlot(Slot slot) const { Prefetch(&elements_[slot], sizeof(StoredElement)); }
  void PrefetchDetails(Slot slot) const { Prefetch(&details_[slot], sizeof(Details)); }
  void PrefetchPoint(Slot slot) const {
    Prefetch(elements_[slot].point.data(), space_.stride() * sizeof(float));
  }

  // Stores an element whose id Find() does not know.
  Slot Add(const ElementView& element, uint32_t id_hash, Stamp stamp, int64_t position);

  // Appends a saved element, whose vector is a point already, to a store that has no free slots.
  void Restore(const ElementView& element, uint32_t id_hash, Stamp stamp, int64_t position);

  // Brings a slot up to date if `element` has its group and its vector, and says whether it did.
  bool Renew(Slot slot, const ElementView& element, Stamp stamp, int64_t position);

  // Forgets the id, payload and attributes, and ends the element's life. Its point stays until it
  // is swept.
  void Remove(Slot slot);

  void MarkReferenced(Slot slot) { elements_[slot].referenced = true; }
  // Frees a slot at once unless it has been referenced. Most elements of a long stream end here.
  void ReleaseUnlessReferenced(Slot slot) {
    if (elements_[slot].referenced) return;
    End(slot);
    free_.push_back(slot);
  }

  // True once the slots in use have grown by half, which keeps sweeping cheap per element.
  bool WantsSweep() const { return slots_in_use() >= sweep_at_; }
  void Sweep(const Marks& referred_to);
  int64_t sweeps() const { return sweeps_; }

 private:
  void PrefetchFreeSlots() const;
  // Like Remove(), for a slot that nothing will read again. Its short texts stay, to be
  // overwritten.
  void End(Slot slot);

  // The slot that the next Add() will take, with `vector` prepared in it.
  Slot Stage(absl::Span<const float> vector);

  void Fill(Slot slot, const ElementView& element, Stamp stamp, int64_t position);

  static constexpr size_t kLeastSlack = 16;

  Space space_;
  std::vector<StoredElement> elements_;
  std::vector<Details> details_;  // By slot too.
  std::vector<Slot> free_;
  IdIndex by_id_;
  int64_t sweeps_ = 0;
  size_t text_bytes_ = 0;
  size_t points_ = 0;  // Free slots may have one too.
  size_t sweep_at_ = kLeastSlack;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_ELEMENT_STORE_H_
