#include "core/solve/groups.h"

#include <algorithm>
#include <limits>
#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"

namespace fairpick {

Groups::Groups(const Pool& pool, const Request& resolved, absl::Span<const ElementView> pinned,
               size_t total, Count count) {
  const Fairness& fairness = resolved.fairness;
  Listing listing;
  for (const ElementView& element : pinned) ++listing[element.group].pinned;
  for (const GroupCounts* named : {&fairness.quotas, &fairness.min_counts, &fairness.max_counts}) {
    for (const auto& [label, places] : *named) listing.try_emplace(label);
  }
  if (pool.guesses || fairness.policy.value_or(Policy::kNone) != Policy::kNone) {
    ListLargest(pool, resolved, count, listing);
    other_population_ = static_cast<int64_t>(total);
    for (const auto& [label, supply] : listing) other_population_ -= supply.population;
  }

  for (auto& [label, supply] : listing) {
    supply.label = std::string(label);
    const GroupIndex group = FindOrAdd(KeyOf(label));
    supplies_[group] = std::move(supply);
  }
  listed_ = supplies_.size();
}

// Of more than k groups that nothing names, one gets no place, and then no smaller one does.
void Groups::ListLargest(const Pool& pool, const Request& request, Count count, Listing& listing) {
  constexpr size_t kAll = std::numeric_limits<size_t>::max();
  // The paper's post-processing settles ties and finds a pool's guesses by label, so it needs all.
  const bool all = !request.refine || pool.guesses;
  const size_t wanted = all ? kAll : *request.fairness.k + 1 + listing.size();
  // A count that stops short must leave a group unlisted, to show that there are others.
  const size_t enough = all ? kAll : wanted + listing.size();
  std::vector<GroupSize> sizes = count(enough);

  absl::flat_hash_set<GroupKey> named;
  for (auto& [label, supply] : listing) {
    named.insert(KeyOf(label));
    if (sizes.size() > enough) supply.population = 1;  // The count may have stopped short of it.
  }
  const size_t largest = std::min(wanted, sizes.size());
  std::ranges::partial_sort(
      sizes, sizes.begin() + largest, [](const GroupSize& a, const GroupSize& b) {
        return a.population != b.population ? a.population > b.population : a.first < b.first;
      });
  for (size_t i = 0; i < sizes.size(); ++i) {
    if (i < largest || named.contains(sizes[i].key)) {
      listing[(*pool.elements)[sizes[i].first].group].population = sizes[i].population;
    }
  }
}

bool Groups::outnumber(int places) const {
  return std::ranges::count_if(listed(), [](const Supply& s) { return s.population > 0; }) > places;
}

GroupIndex Groups::FindOrAdd(GroupKey key) {
  const auto [entry, is_new] = indices_.try_emplace(key, keys_.size());
  if (is_new) {
    keys_.push_back(key);
    supplies_.emplace_back();
  }
  return entry->second;
}

}  // namespace fairpick
