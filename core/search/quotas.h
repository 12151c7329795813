#ifndef FAIRPICK_CORE_SEARCH_QUOTAS_H_
#define FAIRPICK_CORE_SEARCH_QUOTAS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/types/span.h"

namespace fairpick {

using GroupIndex = uint32_t;
using ValueIndex = uint32_t;
using Values = absl::Span<const ValueIndex>;  // Those of one point, in rising order.

// The fairness and the rules in one form: `size` points, with the count of each group and of each
// value in a range. A point has one group and any number of values. Without values, the sets that
// can still be completed to meet the quotas are a matroid.
struct Quotas {
  struct Range {
    int least = 0;
    int most = 0;
  };
  // What one rule asks of one value of its attribute.
  struct Value {
    // The most that the spacing has room for among so many places.
    int MostAmong(int places) const;

    int least = 0;
    int most = 0;
    int per_span = 0;
    int span = 0;  // 0 if there is no spacing.
    size_t rule = 0;
  };

  std::vector<Range> groups;  // By GroupIndex.
  size_t size = 0;
  std::vector<Value> values;  // By ValueIndex.
  // How many of the size are pinned, have no values and take no place on the page.
  size_t unplaced = 0;

  bool has_rules() const { return !values.empty(); }
  int places() const { return static_cast<int>(size - unplaced); }

  // Room for `factor` pages, without spacing. Where there are no rules, a set that fills it as far
  // as it can holds a set that meets these.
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
    return HasRoom(entering, counts_[entering] - (leaving == entering ? 1 : 0),
                   SpareWithout(leaving));
  }

  // An *open* group has no minimum, has no point in the set, and may have one.
  bool IsOpen(GroupIndex group) const {
    const auto [least, most] = quotas_.groups[group];
    return counts_[group] == 0 && least == 0 && most > 0;
  }
  // What CanExchange() gives for every open group.
  bool HasPlaceWithout(GroupIndex leaving) const { return SpareWithout(leaving) > 0; }

  // Whether the set has broken the quotas, and taking out a point of this group would help.
  bool IsOver(GroupIndex group) const {
    const auto [least, most] = quotas_.groups[group];
    return counts_[group] > most || (counts_[group] > least && spare_ < 0);
  }

  void Add(GroupIndex group);
  void Remove(GroupIndex group);

 private:
  int SpareWithout(GroupIndex leaving) const {
    return spare_ + (counts_[leaving] > quotas_.groups[leaving].least ? 1 : 0);
  }
  bool HasRoom(GroupIndex group, int count, int spare) const {
    const auto [least, most] = quotas_.groups[group];
    return count < least || (count < most && spare > 0);
  }

  const Quotas& quotas_;
  std::vector<int> counts_;  // By group.
  int spare_;
};

// A set's count per value, and how far those lie outside their ranges.
class ValueCounter {
 public:
  explicit ValueCounter(const Quotas& quotas);  // It refers to them.

  int lacking() const { return lacking_; }  // Summed over all minimums.
  int breaches() const { return lacking_ + excess_; }
  bool IsFull(ValueIndex value) const { return counts_[value] >= ranges_[value].most; }
  bool Lacks(ValueIndex value) const { return counts_[value] < ranges_[value].least; }

  bool CanAdd(Values values) const {
    return std::ranges::none_of(values, [&](ValueIndex value) { return IsFull(value); });
  }
  // Whether a point would bring a minimum nearer.
  bool Needs(Values values) const {
    return std::ranges::any_of(values, [&](ValueIndex value) { return Lacks(value); });
  }
  // Whether there are breaches, and this point of the set should be the one to make way.
  bool IsOver(Values values) const;

  // Costs are changes in the breaches, each of which counts kBreach. A value with an exact count
  // has half of that, since a point that moves between two such values makes one mistake and two
  // breaches.
  static constexpr int kBreach = 2;
  // Of one more of a value, once a point is out.
  int CostOfValue(ValueIndex value, Values leaving) const;
  int CostOfLeaving(Values leaving) const;
  int CostOfExchange(Values leaving, Values entering) const;

  void Add(Values values);
  void Remove(Values values);

 private:
  const std::vector<Quotas::Value>& ranges_;
  std::vector<int> counts_;  // By value.
  int lacking_ = 0;
  int excess_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_QUOTAS_H_
