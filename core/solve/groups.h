#ifndef FAIRPICK_CORE_SOLVE_GROUPS_H_
#define FAIRPICK_CORE_SOLVE_GROUPS_H_

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "core/hold/census.h"
#include "core/solve/demand.h"

namespace fairpick {

// Numbers the groups of one request. It *lists* those that the fairness treats each in its own way,
// in the order of their labels: the ones that are named, and the ones that a policy may give a
// place. All *others* are alike, so they cost nothing until one of their elements is a candidate.
class Groups {
 public:
  // Counts the groups that the page is chosen from, as the functions of census.h do.
  using Count = absl::FunctionRef<std::vector<GroupSize>(size_t enough)>;

  // `total` is what full counts would add up to.
  Groups(const Pool& pool, const Request& resolved, absl::Span<const ElementView> pinned,
         size_t total, Count count);

  absl::Span<const Supply> listed() const { return {supplies_.data(), listed_}; }
  int64_t other_population() const { return other_population_; }
  // Whether a policy had more groups to share the places among than there are places.
  bool outnumber(int places) const;

  // The listed groups, and then the others in the order in which they were met.
  std::vector<Supply>& supplies() { return supplies_; }
  absl::Span<const GroupKey> keys() const { return keys_; }

  GroupIndex IndexOf(GroupKey key) {
    GroupIndex& guess = recent_[key % recent_.size()];
    if (keys_.empty() || keys_[guess] != key) guess = FindOrAdd(key);
    return guess;
  }

 private:
  using Listing = std::map<absl::string_view, Supply>;
  static void ListLargest(const Pool& pool, const Request& request, Count count, Listing& listing);
  GroupIndex FindOrAdd(GroupKey key);

  std::vector<Supply> supplies_;
  std::vector<GroupKey> keys_;
  absl::flat_hash_map<GroupKey, GroupIndex> indices_;
  std::array<GroupIndex, 256> recent_{};  // Guesses at indices, which spare most look-ups.
  size_t listed_ = 0;
  int64_t other_population_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_GROUPS_H_
