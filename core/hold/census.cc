#include "core/hold/census.h"

#include <array>

#include "absl/container/flat_hash_map.h"

namespace fairpick {

std::vector<GroupSize> CountGroups(const ElementList& list, size_t enough) {
  std::vector<GroupSize> groups;
  absl::flat_hash_map<GroupKey, uint32_t> places;
  std::array<uint32_t, 1'024> recent{};  // Guesses at places, which spare most look-ups.
  for (const Block& block : list.blocks()) {
    if (groups.size() > enough) break;
    block.ForEachLive([&](size_t row, Index index) {
      const GroupKey key = block.groups[row];
      uint32_t& place = recent[key % recent.size()];
      if (groups.empty() || groups[place].key != key) {
        place = places.try_emplace(key, groups.size()).first->second;
        if (place == groups.size()) groups.push_back({key, index, 0});
      }
      ++groups[place].population;
    });
  }
  return groups;
}

std::map<std::string, int64_t> Populations(const Pool& pool) {
  if (!pool.populations.empty()) return pool.populations;
  std::map<std::string, int64_t> populations;
  for (const GroupSize& group : CountGroups(*pool.elements))
    populations.emplace((*pool.elements)[group.first].group, group.population);
  return populations;
}

}  // namespace fairpick
