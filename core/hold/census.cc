#include "core/hold/census.h"

#include <algorithm>
#include <array>
#include <bit>
#include <iterator>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"

namespace fairpick {

namespace {

template <class Filter>
std::vector<GroupSize> CountGroupsIf(const RowSet& rows, size_t enough, Filter wanted) {
  std::vector<GroupSize> groups;
  absl::flat_hash_map<GroupKey, uint32_t> places;
  std::array<uint32_t, 1'024> recent{};  // Guesses at places, which spare most look-ups.
  for (const Block& block : rows.list().blocks()) {
    if (groups.size() > enough) break;
    rows.ForEachIn(block, [&](size_t row, Index index) {
      const GroupKey key = block.groups[row];
      if (!wanted(key)) return;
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

}  // namespace

std::vector<GroupSize> CountGroups(const RowSet& rows, size_t enough) {
  return CountGroupsIf(rows, enough, [](GroupKey /*key*/) { return true; });
}

std::vector<GroupSize> CountLargeGroups(const RowSet& rows, int places, size_t enough) {
  const size_t cheap = std::max<size_t>(enough, 1'000);
  std::vector<GroupSize> small = CountGroups(rows, cheap);
  if (small.size() <= cheap) return small;

  // A group is small below a 64th of a place. Adding up the groups by bucket shows most to be.
  const auto total = static_cast<int64_t>(rows.size());
  const int64_t least_large = total / (64 * places);
  std::vector<uint32_t> buckets(std::bit_ceil(size_t{512} * places));
  const size_t last = buckets.size() - 1;
  for (const Block& block : rows.list().blocks())
    rows.ForEachIn(block,
                   [&](size_t row, Index /*index*/) { ++buckets[block.groups[row] & last]; });
  std::vector<GroupSize> large;
  if (std::ranges::max(buckets) >= least_large) {
    large = CountGroupsIf(rows, rows.size(),
                          [&](GroupKey key) { return buckets[key & last] >= least_large; });
  }
  // Which small groups share a bucket with a large one differs between processes.
  std::erase_if(large, [&](const GroupSize& group) { return group.population < least_large; });

  absl::flat_hash_set<GroupKey> large_keys;
  for (const GroupSize& group : large) {
    // Small groups can take a place from one whose own remainder is as small.
    const int64_t share = group.population * places;
    if (share >= total && share % total < least_large * places) return CountGroups(rows);
    large_keys.insert(group.key);
  }
  std::ranges::copy_if(small, std::back_inserter(large),
                       [&](const GroupSize& group) { return !large_keys.contains(group.key); });
  return large;
}

std::vector<GroupSize> Census::Get(Method how, absl::FunctionRef<std::vector<GroupSize>()> count) {
  constexpr size_t kMostRemembered = 4'096;
  if (const std::lock_guard lock(mutex_); how_ == how) return groups_;
  std::vector<GroupSize> groups = count();
  if (const std::lock_guard lock(mutex_); groups.size() <= kMostRemembered) {
    how_ = how;
    groups_ = groups;
  }
  return groups;
}

std::vector<GroupSize> CountInWindow(const Pool& pool, const RowSet& rows, size_t enough) {
  std::vector<GroupSize> groups = CountGroups(rows, enough);
  if (pool.populations.empty()) return groups;
  for (GroupSize& group : groups) group.population = pool.populations.at(group.key);
  return groups;
}

}  // namespace fairpick
