#include "core/sketch/id_index.h"

#include <bit>
#include <utility>

namespace fairpick {
namespace {

// So sparse that a lookup mostly meets an empty bucket, and the branch is predicted.
constexpr size_t kBucketsPerSlot = 8;

}  // namespace

void IdIndex::Grow(Slot slot) {
  links_.resize(std::bit_ceil(size_t{slot} + 1));
  const std::vector<Slot> old_heads =
      std::exchange(heads_, std::vector<Slot>(links_.size() * kBucketsPerSlot, kEnd));
  for (Slot next : old_heads) {
    while (next != kEnd) {
      const Slot moved = std::exchange(next, links_[next].next);
      links_[moved].next = std::exchange(heads_[Bucket(links_[moved].hash)], moved);
    }
  }
}

}  // namespace fairpick
