#ifndef FAIRPICK_CORE_SKETCH_ID_INDEX_H_
#define FAIRPICK_CORE_SKETCH_ID_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "absl/hash/hash.h"
#include "absl/strings/string_view.h"
#include "core/base/prefetch.h"

namespace fairpick {

// Where the store keeps an element. Slot numbers never influence an answer.
using Slot = uint32_t;

struct HashedId {
  explicit HashedId(absl::string_view id)
      : text(id), hash(static_cast<uint32_t>(absl::Hash<absl::string_view>()(id))) {}
  HashedId(absl::string_view id, uint32_t known_hash) : text(id), hash(known_hash) {}

  absl::string_view text;
  uint32_t hash;
};

// Slots by the hash of their id. Nearly every push inserts one id and erases another, and a general
// hash map spends longer on that than the rest of the push takes: this one hashes once, copies no
// key and leaves no tombstones. It chains entries through an array indexed by slot.
class IdIndex {
 public:
  IdIndex() = default;
  explicit IdIndex(size_t slots) { Grow(static_cast<Slot>(slots - 1)); }  // At least one.

  uint32_t hash(Slot slot) const { return links_[slot].hash; }

  // If several slots match, the one that was inserted last, unless the index has grown since.
  template <class Matches>
  std::optional<Slot> Find(uint32_t hash, Matches matches) const {
    if (heads_.empty()) return std::nullopt;
    for (Slot slot = heads_[Bucket(hash)]; slot != kEnd; slot = links_[slot].next) {
      if (links_[slot].hash == hash && matches(slot)) return slot;
    }
    return std::nullopt;
  }

  void PrefetchBucket(uint32_t hash) const {
    if (!heads_.empty()) Prefetch(&heads_[Bucket(hash)]);
  }
  void PrefetchBucketOf(Slot slot) const {
    if (slot < links_.size()) PrefetchBucket(links_[slot].hash);
  }

  void Insert(uint32_t hash, Slot slot) {
    if (slot >= links_.size()) Grow(slot);
    Slot& head = heads_[Bucket(hash)];
    links_[slot] = {hash, head};
    head = slot;
  }

  // The slot must be in the index.
  void Erase(Slot slot) {
    Slot* link = &heads_[Bucket(links_[slot].hash)];
    while (*link != slot) link = &links_[*link].next;
    *link = links_[slot].next;
  }

 private:
  static constexpr Slot kEnd = std::numeric_limits<Slot>::max();
  struct Link {
    uint32_t hash;
    Slot next;
  };

  size_t Bucket(uint32_t hash) const { return hash & (heads_.size() - 1); }
  void Grow(Slot slot);

  std::vector<Slot> heads_;  // By bucket.
  std::vector<Link> links_;  // By slot.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_ID_INDEX_H_
