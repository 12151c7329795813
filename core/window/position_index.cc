#include "core/window/position_index.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/base/prefetch.h"

namespace fairpick {
namespace {

constexpr size_t kTables = 64;
constexpr size_t kLeastSlots = 16;
constexpr size_t kMostIdsInOneTable = 8'192;
constexpr size_t kComparedBytes = 32;  // What memcmp() loads, however short an id is.
constexpr int kTagBits = 15;           // Positions take the other 49.

uint64_t TagOf(uint64_t hash_or_slot) { return hash_or_slot & ((1 << kTagBits) - 1); }
int64_t PositionIn(uint64_t slot) { return static_cast<int64_t>(slot >> kTagBits); }

// The hash's lowest bits choose the table, and the next ones the slot. The tag draws on all.
uint64_t TagFor(IdHash hash) { return (hash * 0x9E3779B1U) >> (32 - kTagBits); }
size_t HomeOf(IdHash hash) { return hash / kTables; }
uint64_t SlotFor(IdHash hash, int64_t position) {
  return static_cast<uint64_t>(position) << kTagBits | TagFor(hash);
}

}  // namespace

PositionIndex::PositionIndex()
    : tables_{std::make_shared<Table>(kLeastSlots)}, slots_(kLeastSlots) {}

void PositionIndex::PrefetchSlot(IdHash hash) const {
  const auto& slots = tables_[TableOf(hash)]->slots;
  Prefetch(&slots[HomeOf(hash) & (slots.size() - 1)]);
}

int64_t PositionIndex::LikelyPosition(IdHash hash) const {
  const auto& slots = tables_[TableOf(hash)]->slots;
  for (size_t i = HomeOf(hash);; ++i) {
    const uint64_t slot = slots[i & (slots.size() - 1)].load(std::memory_order_relaxed);
    if (slot == 0 || TagOf(slot) == TagFor(hash)) return PositionIn(slot);
  }
}

// Each step of a look-up waits for memory, so all take one step before any takes the next.
std::vector<std::optional<Place>> PositionIndex::Guess(absl::Span<const IdHash> hashes,
                                                       const Segments& segments) const {
  for (const IdHash hash : hashes) PrefetchSlot(hash);
  std::vector<int64_t> positions(hashes.size());
  for (size_t i = 0; i < hashes.size(); ++i) positions[i] = LikelyPosition(hashes[i]);
  std::vector<std::optional<Place>> guesses = FindLive(segments, positions);
  for (const std::optional<Place>& guess : guesses) {
    if (guess) segments[guess->segment].chunk()->PrefetchDetails(guess->row);
  }
  for (const std::optional<Place>& guess : guesses) {
    if (guess) Prefetch(IdAt(segments, *guess).data(), kComparedBytes);
  }
  return guesses;
}

PositionIndex::Lookup PositionIndex::Find(absl::string_view id, IdHash hash,
                                          const Segments& segments, int64_t seen) const {
  const auto& slots = tables_[TableOf(hash)]->slots;
  bool overtaken = false;
  for (size_t i = HomeOf(hash);; ++i) {
    const uint64_t slot = slots[i & (slots.size() - 1)].load(std::memory_order_relaxed);
    if (slot == 0) return {.overtaken = overtaken};
    if (TagOf(slot) != TagFor(hash)) continue;
    overtaken |= PositionIn(slot) > seen;
    const std::optional<Place> place = FindLive(segments, PositionIn(slot));
    if (place && IdAt(segments, *place) == id) return {place};
  }
}

std::optional<Place> PositionIndex::Replace(absl::string_view id, IdHash hash, int64_t position,
                                            const Segments& segments, size_t likely_segment) {
  if (const Table& table = *tables_[TableOf(hash)]; 4 * table.used >= 3 * table.slots.size())
    Rebuild(TableOf(hash), segments);
  Table& table = *tables_[TableOf(hash)];
  std::atomic<uint64_t>* stale = nullptr;
  for (size_t i = HomeOf(hash);; ++i) {
    std::atomic<uint64_t>& cell = table.slots[i & (table.slots.size() - 1)];
    const uint64_t slot = cell.load(std::memory_order_relaxed);
    if (slot == 0) {
      if (stale == nullptr) ++table.used;
      (stale == nullptr ? cell : *stale).store(SlotFor(hash, position), std::memory_order_relaxed);
      return std::nullopt;
    }
    if (TagOf(slot) != TagFor(hash)) continue;
    const std::optional<Place> place = FindLive(segments, PositionIn(slot), likely_segment);
    if (!place) stale = &cell;
    if (!place || IdAt(segments, *place) != id) continue;
    cell.store(SlotFor(hash, position), std::memory_order_relaxed);
    return place;
  }
}

void PositionIndex::ShrinkSome(size_t live, const Segments& segments) {
  if (slots_ <= 8 * live + kTables * kLeastSlots) return;
  Rebuild(next_to_shrink_++ % tables_.size(), segments);
}

void PositionIndex::Shrink(size_t live, const Segments& segments) {
  for (size_t i = 0; i < tables_.size(); ++i) ShrinkSome(live, segments);
}

void PositionIndex::Rebuild(size_t table, const Segments& segments) {
  std::vector<int64_t> positions;
  positions.reserve(tables_[table]->used);
  for (const std::atomic<uint64_t>& cell : tables_[table]->slots) {
    const uint64_t slot = cell.load(std::memory_order_relaxed);
    if (slot != 0) positions.push_back(PositionIn(slot));
  }
  const std::vector<std::optional<Place>> places = FindLive(segments, positions);
  std::vector<std::pair<IdHash, uint64_t>> kept;
  kept.reserve(places.size());
  for (size_t i = 0; i < places.size(); ++i) {
    if (!places[i]) continue;
    const IdHash hash = segments[places[i]->segment].chunk()->id_hash(places[i]->row);
    kept.emplace_back(hash, SlotFor(hash, positions[i]));
  }
  slots_ -= tables_[table]->slots.size();

  const bool split = tables_.size() == 1 && kept.size() > kMostIdsInOneTable;
  if (split) tables_.resize(kTables);
  std::vector<size_t> counts(tables_.size());
  for (const auto& [hash, slot] : kept) ++counts[TableOf(hash)];
  for (size_t i = split ? 0 : table; i < (split ? kTables : table + 1); ++i) {
    tables_[i] = std::make_shared<Table>(std::max(kLeastSlots, std::bit_ceil(2 * counts[i])));
    tables_[i]->used = counts[i];
    slots_ += tables_[i]->slots.size();
  }
  for (const auto& [hash, slot] : kept) {
    auto& slots = tables_[TableOf(hash)]->slots;
    size_t i = HomeOf(hash);
    while (slots[i & (slots.size() - 1)].load(std::memory_order_relaxed) != 0) ++i;
    slots[i & (slots.size() - 1)].store(slot, std::memory_order_relaxed);
  }
}

}  // namespace fairpick
