#include "core/hold/element_list.h"

#include <algorithm>
#include <bitset>
#include <limits>

#include "absl/container/flat_hash_map.h"

namespace fairpick {

ElementList::Location ElementList::Locate(Index index) const {
  const absl::Span<const Block> all = blocks();
  const Block& block = std::ranges::upper_bound(all, index, {}, &Block::first)[-1];
  Index before = index - block.first;
  if (block.all_live) return {&block, before};
  size_t word = 0;
  for (Index count = 0; (count = CountBits(block.live[word])) <= before; ++word) before -= count;
  uint64_t bits = block.live[word];
  for (; before > 0; --before) bits &= bits - 1;
  return {&block, word * kMaskBits + std::countr_zero(bits)};
}

Found ElementList::Find(absl::Span<const absl::string_view> ids) const {
  if (ids.empty()) return {};
  constexpr size_t kFilterBits = 1 << 16;
  std::bitset<kFilterBits> may_be_wanted;
  absl::flat_hash_map<absl::string_view, std::optional<Index>> wanted(ids.size());
  for (const absl::string_view id : ids) {
    may_be_wanted[HashOf(id) % kFilterBits] = true;
    wanted.try_emplace(id);
  }
  for (const Block& block : blocks()) {
    block.ForEachLive([&](size_t row, Index index) {
      if (!may_be_wanted[block.id_hashes[row] % kFilterBits]) return;
      if (const auto entry = wanted.find((*this)[index].id); entry != wanted.end())
        entry->second = index;
    });
  }
  Found found;
  found.reserve(ids.size());
  for (const absl::string_view id : ids) found.push_back(wanted.at(id));
  return found;
}

void OneBlock::Fill(const ElementList& list) {
  const size_t rows = list.size();
  live_.assign(MaskWords(rows), 0);
  id_hashes_.resize(rows);
  groups_.resize(rows);
  scores_.resize(rows);
  for (Index row = 0; row < rows; ++row) {
    const ElementView element = list[row];
    live_[row / kMaskBits] |= MaskBit(row);
    id_hashes_[row] = HashOf(element.id);
    groups_[row] = KeyOf(element.group);
    scores_[row] = element.score.value_or(std::numeric_limits<double>::quiet_NaN());
  }
  block_ = {0, rows, live_.data(), id_hashes_.data(), groups_.data(), scores_.data(), true};
}

}  // namespace fairpick
