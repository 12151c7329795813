#ifndef FAIRPICK_CORE_SEARCH_CONSTRAINT_H_
#define FAIRPICK_CORE_SEARCH_CONSTRAINT_H_

#include <vector>

#include "absl/types/span.h"
#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// Follows a set of points as it changes, and says which changes keep its rules within reach.
// Searches ask about points, and know nothing of groups.
//
// Invariant: spare_ counts the places that are neither taken nor reserved for a group's minimum. It
// is negative only while the set breaks the quotas.
//
// Threads: for one search at a time. It refers to its arguments.
class Constraint {
 public:
  Constraint(const Quotas& quotas, const Points& points, absl::Span<const Index> chosen = {});

  bool CanAdd(Index point) const {
    const GroupIndex group = points_.group(point);
    return HasRoom(group, counts_[group], spare_);
  }

  // Whether `entering` would have room once `leaving` is out.
  bool CanExchange(Index leaving, Index entering) const {
    return CanExchangeGroups(points_.group(leaving), points_.group(entering));
  }

  // Covers all points with calls of visit(begin, end, fits), where `fits` is what CanExchange()
  // gives for each point of [begin, end). The ranges are as long as they can be.
  template <class Visit>
  void ForEachExchange(Index leaving, Visit visit) const {
    const GroupIndex group = points_.group(leaving);
    const absl::Span<const Points::Run> runs = points_.runs();
    for (size_t i = 0; i < runs.size();) {
      const Index begin = runs[i].begin;
      const bool fits = CanExchangeGroups(group, runs[i].group);
      while (++i < runs.size() && CanExchangeGroups(group, runs[i].group) == fits) {
      }
      visit(begin, runs[i - 1].end, fits);
    }
  }

  // Whether the set has broken a rule, and taking out this point would help.
  bool IsOver(Index point) const {
    const GroupIndex group = points_.group(point);
    const auto [least, most] = quotas_.groups[group];
    return counts_[group] > most || (counts_[group] > least && spare_ < 0);
  }

  void Add(Index point);
  void Remove(Index point);

 private:
  bool HasRoom(GroupIndex group, int count, int spare) const {
    const auto [least, most] = quotas_.groups[group];
    return count < least || (count < most && spare > 0);
  }

  bool CanExchangeGroups(GroupIndex leaving, GroupIndex entering) const {
    const bool frees_a_place = counts_[leaving] > quotas_.groups[leaving].least;
    return HasRoom(entering, counts_[entering] - (leaving == entering ? 1 : 0),
                   spare_ + (frees_a_place ? 1 : 0));
  }

  const Quotas& quotas_;
  const Points& points_;
  std::vector<int> counts_;  // By group.
  int spare_;
};

// Whether `chosen` is distinct points that meet the quotas. For assertions.
bool MeetsQuotas(const Quotas& quotas, const Points& points, Indices chosen);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_CONSTRAINT_H_
