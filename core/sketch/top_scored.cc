#include "core/sketch/top_scored.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "core/base/order.h"

namespace fairpick {
namespace {

constexpr ptrdiff_t kLookAhead = 16;

struct Ranked {
  Stamp stamp;
  uint64_t score;  // As OrderedBits().
  int64_t position;
  Slot slot;
};

using Ranking = absl::InlinedVector<Ranked, 32>;

// The distinct live slots by falling `kKey`, later pushes first among equals.
template <auto kKey>
Ranking LiveBy(const std::vector<Slot>& slots, const ElementStore& store, Stamp cutoff) {
  const auto before = [](const Ranked& a, const Ranked& b) {
    return a.*kKey != b.*kKey ? a.*kKey > b.*kKey : a.position > b.position;
  };
  // By stamp, only the few that were renewed are out of order.
  Ranking in_order;
  Ranking others;
  in_order.reserve(slots.size());
  for (auto slot = slots.rbegin(); slot != slots.rend(); ++slot) {
    if (slots.rend() - slot > kLookAhead) store.PrefetchSlot(slot[kLookAhead]);
    const StoredElement& element = store[*slot];
    if (element.stamp <= cutoff) continue;
    const Ranked ranked{element.stamp, OrderedBits(element.score), element.position, *slot};
    Ranking& list = in_order.empty() || before(in_order.back(), ranked) ? in_order : others;
    list.emplace_back() = ranked;  // push_back() would stall on a copy through the stack.
  }
  std::sort(others.begin(), others.end(), before);
  Ranking all(in_order.size() + others.size());
  std::ranges::merge(in_order, others, all.begin(), before);
  const auto same = [](const Ranked& a, const Ranked& b) { return a.slot == b.slot; };
  all.erase(std::unique(all.begin(), all.end(), same), all.end());
  return all;
}

// A fixed number of scores, 0 at first, as a tournament in which the lesser goes up. Unlike with a
// heap, the path of a replacement is known beforehand, so it takes no branch and its loads overlap.
class BestScores {
 public:
  explicit BestScores(size_t count) : scores_(2 * count), leaves_(2 * count) {
    for (size_t node = 2 * count - 1; node > 0; --node)
      leaves_[node] = node >= count ? node : leaves_[2 * node];
  }

  uint64_t least() const { return scores_[1]; }

  void ReplaceLeast(uint64_t score) {
    uint32_t leaf = leaves_[1];
    size_t node = leaf;
    for (; node > 1; node /= 2) {
      scores_[node] = score;
      leaves_[node] = leaf;
      const uint64_t rival = scores_[node ^ 1];
      leaf ^= (leaf ^ leaves_[node ^ 1]) & -uint32_t{rival < score};
      score = std::min(score, rival);
    }
    scores_[1] = score;
    leaves_[1] = leaf;
  }

 private:
  // By node, from 1 on: the least score below it, and the leaf that has that.
  std::vector<uint64_t> scores_;
  std::vector<uint32_t> leaves_;
};

}  // namespace

void TopScored::Add(Slot slot, const ElementStore& store, Stamp cutoff) {
  slots_.push_back(slot);
  if (slots_.size() >= prune_at_) Prune(store, cutoff);
}

void TopScored::Resize(size_t capacity, const ElementStore& store, Stamp cutoff) {
  capacity_ = capacity;
  prune_at_ = 2 * capacity;
  if (!active()) return;
  const Slot last = slots_.back();
  Prune(store, cutoff);
  if (!active()) slots_.push_back(last);
  slots_.shrink_to_fit();
}

std::vector<Slot> TopScored::Best(const ElementStore& store, Stamp cutoff) const {
  const Ranking live = LiveBy<&Ranked::score>(slots_, store, cutoff);
  std::vector<Slot> best(std::min(live.size(), capacity_));
  for (size_t i = 0; i < best.size(); ++i) best[i] = live[i].slot;
  return best;
}

void TopScored::Prune(const ElementStore& store, Stamp cutoff) {
  if (cutoff == kNever) {
    slots_ = Best(store, cutoff);
    prune_at_ = 2 * capacity_;
    return;
  }
  const Ranking live = LiveBy<&Ranked::stamp>(slots_, store, cutoff);
  BestScores best_newer(capacity_);
  slots_.clear();
  for (const Ranked& entry : live) {
    if (entry.score <= best_newer.least()) continue;
    best_newer.ReplaceLeast(entry.score);
    slots_.push_back(entry.slot);
  }
  std::ranges::reverse(slots_);
  if (slots_.size() > std::max(kAlwaysExact, kSlices * capacity_)) KeepBestOfEachSlice(store);
  prune_at_ = slots_.size() + std::max(capacity_, slots_.size() / 2);
}

void TopScored::KeepBestOfEachSlice(const ElementStore& store) {
  const Ranking live = LiveBy<&Ranked::score>(slots_, store, kNever);
  absl::flat_hash_map<int64_t, size_t> counts;
  slots_.clear();
  for (const Ranked& entry : live) {
    if (++counts[entry.stamp / slice_] <= capacity_) slots_.push_back(entry.slot);
  }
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
