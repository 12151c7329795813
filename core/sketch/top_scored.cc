#include "core/sketch/top_scored.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace fairpick {
namespace {

// The distinct live slots by falling `key`, later pushes first among equals.
template <class Key>
std::vector<Slot> LiveBy(std::vector<Slot> slots, const ElementStore& store, Stamp cutoff,
                         Key key) {
  std::erase_if(slots, [&](Slot slot) { return store[slot].stamp <= cutoff; });
  std::sort(slots.begin(), slots.end(), [&](Slot a, Slot b) {
    return std::pair(std::invoke(key, store[a]), store[a].position) >
           std::pair(std::invoke(key, store[b]), store[b].position);
  });
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  return slots;
}

}  // namespace

void TopScored::Add(Slot slot, const ElementStore& store, Stamp cutoff) {
  slots_.push_back(slot);
  if (slots_.size() >= prune_at_) Prune(store, cutoff);
}

std::vector<Slot> TopScored::Best(const ElementStore& store, Stamp cutoff) const {
  std::vector<Slot> best = LiveBy(slots_, store, cutoff, &StoredElement::score);
  best.resize(std::min(best.size(), capacity_));
  return best;
}

void TopScored::Prune(const ElementStore& store, Stamp cutoff) {
  if (cutoff == kNever) {
    slots_ = Best(store, cutoff);
    prune_at_ = 2 * capacity_;
    return;
  }
  std::priority_queue<double, std::vector<double>, std::greater<>> best_newer_scores;
  std::vector<Slot> kept;
  for (const Slot slot : LiveBy(std::move(slots_), store, cutoff, &StoredElement::stamp)) {
    if (best_newer_scores.size() == capacity_) {
      if (store[slot].score() <= best_newer_scores.top()) continue;
      best_newer_scores.pop();
    }
    best_newer_scores.push(store[slot].score());
    kept.push_back(slot);
  }
  slots_ = std::move(kept);
  if (slots_.size() > std::max(kAlwaysExact, kSlices * capacity_)) KeepBestOfEachSlice(store);
  prune_at_ = slots_.size() + std::max(capacity_, slots_.size() / 4);
}

void TopScored::KeepBestOfEachSlice(const ElementStore& store) {
  absl::flat_hash_map<int64_t, size_t> counts;
  std::vector<Slot> kept;
  for (const Slot slot : LiveBy(std::move(slots_), store, kNever, &StoredElement::score)) {
    if (++counts[store[slot].stamp / slice_] <= capacity_) kept.push_back(slot);
  }
  slots_ = std::move(kept);
}

// The last stays, so that it stays active, and the next pruning comes when it would have.
void TopScored::DropDead(const ElementStore& store, Stamp cutoff) {
  if (slots_.empty()) return;
  const auto dead = std::remove_if(slots_.begin(), slots_.end() - 1,
                                   [&](Slot slot) { return store[slot].stamp <= cutoff; });
  prune_at_ -= std::min<size_t>(prune_at_ - 1, slots_.end() - 1 - dead);
  slots_.erase(dead, slots_.end() - 1);
}

void TopScored::Save(const SlotWriter& writer) const {
  writer.PutSlots(slots_);
  writer.out.Put(prune_at_);
}

void TopScored::Load(const SlotReader& reader) {
  slots_ = reader.ReadSlots();
  prune_at_ = reader.in.Int(1, kMaxCount);
}

}  // namespace fairpick
