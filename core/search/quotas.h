#ifndef FAIRPICK_CORE_SEARCH_QUOTAS_H_
#define FAIRPICK_CORE_SEARCH_QUOTAS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

namespace fairpick {

using GroupIndex = uint32_t;

// Every kind of fairness in one form: `size` points, with each group's count in a range. The sets
// that can still be completed to meet it are a matroid.
struct Quotas {
  struct Range {
    int least = 0;
    int most = 0;
  };
  std::vector<Range> groups;  // By GroupIndex.
  size_t size = 0;

  // Room for `factor` pages. A set that fills it as far as it can holds a set that meets these.
  Quotas Times(int factor) const;
};

// A set's count per group, and the changes to it that keep the quotas within reach.
//
// Invariant: spare_ counts the places that are neither taken nor reserved for a group's minimum. It
// is negative only while the set breaks the quotas.
class QuotaCounter {
 public:
  explicit QuotaCounter(const Quotas& quotas);  // It refers to them.

  bool CanAdd(GroupIndex group) const { return HasRoom(group, counts_[group], spare_); }

  // Whether `entering` would have room once a point of `leaving` is out.
  bool CanExchange(GroupIndex leaving, GroupIndex entering) const {
    const bool frees_a_place = counts_[leaving] > quotas_.groups[leaving].least;
    return HasRoom(entering, counts_[entering] - (leaving == entering ? 1 : 0),
                   spare_ + (frees_a_place ? 1 : 0));
  }

  // Whether the set has broken the quotas, and taking out a point of this group would help.
  bool IsOver(GroupIndex group) const {
    const auto [least, most] = quotas_.groups[group];
    return counts_[group] > most || (counts_[group] > least && spare_ < 0);
  }

  void Add(GroupIndex group);
  void Remove(GroupIndex group);

 private:
  bool HasRoom(GroupIndex group, int count, int spare) const {
    const auto [least, most] = quotas_.groups[group];
    return count < least || (count < most && spare > 0);
  }

  const Quotas& quotas_;
  std::vector<int> counts_;  // By group.
  int spare_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_QUOTAS_H_
