#ifndef FAIRPICK_CORE_SKETCH_ELEMENT_STORE_H_
#define FAIRPICK_CORE_SKETCH_ELEMENT_STORE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/element.h"
#include "core/metric/space.h"
#include "core/sketch/timeline.h"

namespace fairpick {

// Where the store keeps an element. Slot numbers never influence an answer.
using Slot = uint32_t;

// One flag per slot: whether anything still refers to it.
using Marks = std::vector<uint8_t>;

// What an element carries besides its vector.
struct Details {
  std::string id;
  std::string group;
  std::optional<double> score;
  std::optional<Micros> time;
  std::shared_ptr<const std::string> payload;  // Null if empty. Shared with snapshots.

  void Assign(const ElementView& element);
};

struct StoredElement {
  PointBuffer point;
  Stamp stamp = kNever;
  int64_t position = 0;  // In the stream, of its latest push.
  Details details;

  double score() const { return details.score.value_or(0); }
};

// Holds each kept element once; the rest of the sketch refers to it by slot. Slots are reclaimed by
// mark and sweep, so nets stay plain values and replacing a reference costs one store.
class ElementStore {
 public:
  explicit ElementStore(const Space& space) : space_(space) {}

  const Space& space() const { return space_; }
  const StoredElement& operator[](Slot slot) const { return elements_[slot]; }
  size_t slot_count() const { return elements_.size(); }

  // The slot of an id's current version, if it is stored.
  std::optional<Slot> Find(absl::string_view id) const;

  // Stores an element whose id Find() does not know.
  Slot Add(const ElementView& element, Stamp stamp, int64_t position);

  // Brings a slot up to date if `element` has its group and vector, and says whether it did.
  bool Renew(Slot slot, const ElementView& element, Stamp stamp, int64_t position);

  // Forgets the id and payload, and ends the element's life. Its point stays until it is swept.
  void Remove(Slot slot);

  // True once the slots in use have grown by a quarter, which keeps sweeping cheap per element.
  bool WantsSweep() const { return elements_.size() - free_.size() >= sweep_at_; }
  void Sweep(const Marks& referred_to);

 private:
  // The slot that the next Add() will take, with `vector` prepared in it.
  Slot Stage(absl::Span<const float> vector);

  static constexpr size_t kLeastSlack = 16;

  Space space_;
  std::vector<StoredElement> elements_;
  std::vector<Slot> free_;
  absl::flat_hash_map<std::string, Slot> by_id_;
  size_t sweep_at_ = kLeastSlack;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_ELEMENT_STORE_H_
