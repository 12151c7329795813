#ifndef FAIRPICK_CORE_SEARCH_CONSTRAINT_H_
#define FAIRPICK_CORE_SEARCH_CONSTRAINT_H_

#include <algorithm>
#include <vector>

#include "absl/types/span.h"
#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// A rule on relevance: the gains of a set's points must add up to at least `least`.
struct Budget {
  double Total(const Indices& chosen) const;

  std::vector<double> gains;  // By point. They never rise within a run of Points.
  double least = 0;
};

// Follows a set of points as it changes, and says which changes keep its rules: the quotas, and the
// budget if there is one. Searches ask about points, and know nothing of groups. Spacing concerns
// whole sets, and is left to arrange.h.
//
// Threads: for one search at a time. It refers to its arguments.
class Constraint {
 public:
  Constraint(const Quotas& quotas, const Points& points, absl::Span<const Index> chosen = {},
             const Budget* budget = nullptr);

  const ValueCounter& values() const { return values_; }
  // The set's total gain, less the least that the budget allows.
  double surplus() const { return surplus_; }

  // Whether the groups' quotas stay within reach, and the values' maximums hold. The budget
  // concerns whole sets only.
  bool CanAdd(Index point) const {
    return counter_.CanAdd(points_.group(point)) && values_.CanAdd(points_.values(point));
  }
  // Whether a value's minimum is still to be met, and whether this point would help with one.
  bool lacks_values() const { return values_.lacking() > 0; }
  bool Needs(Index point) const { return values_.Needs(points_.values(point)); }

  // Whether the counts and the budget hold with `entering` in place of `leaving`.
  bool CanExchange(Index leaving, Index entering) const {
    return GroupsAllow(leaving, entering) && Affords(leaving, entering) &&
           ValueCost(leaving, entering) <= 0;
  }
  bool GroupsAllow(Index leaving, Index entering) const {
    return counter_.CanExchange(points_.group(leaving), points_.group(entering));
  }
  int ValueCost(Index leaving, Index entering) const {
    return values_.CostOfExchange(points_.values(leaving), points_.values(entering));
  }

  // Calls visit(begin, end, fits) for ranges that cover the points which the budget allows in place
  // of `leaving`. `fits` is what GroupsAllow() gives for each point of [begin, end).
  template <class Visit>
  void ForEachExchange(Index leaving, Visit visit) const {
    const GroupIndex group = points_.group(leaving);
    Index begin = 0;
    Index end = 0;
    bool fits = false;
    // Neighbouring points that are treated alike make one range.
    const auto extend = [&](Index from, Index to, bool these_fit) {
      if (these_fit != fits || from != end) {
        if (begin < end) visit(begin, end, fits);
        begin = from;
        fits = these_fit;
      }
      end = to;
    };
    const bool others_fit = counter_.HasPlaceWithout(group);
    Index next = 0;
    for (const Points::Run& run : distinct_) {
      if (next < run.begin) extend(next, run.begin, others_fit);
      extend(run.begin, budget_ == nullptr ? run.end : AffordableEnd(leaving, run),
             counter_.CanExchange(group, run.group));
      next = run.end;
    }
    if (next < points_.size()) extend(next, static_cast<Index>(points_.size()), others_fit);
    if (begin < end) visit(begin, end, fits);
  }

  // Whether the set has broken the groups' quotas, and taking out this point would help.
  bool IsOver(Index point) const { return counter_.IsOver(points_.group(point)); }

  void Add(Index point);
  void Remove(Index point);

 private:
  bool Affords(Index leaving, Index entering) const {
    return budget_ == nullptr || budget_->gains[leaving] - budget_->gains[entering] <= surplus_;
  }
  Index AffordableEnd(Index leaving, const Points::Run& run) const;
  bool IsDistinct(GroupIndex group) const { return budget_ != nullptr || !counter_.IsOpen(group); }

  const Points& points_;
  const Budget* const budget_;
  QuotaCounter counter_;
  ValueCounter values_;
  double surplus_;
  // The runs for which IsDistinct() holds, in order. All others are alike, so an exchange takes no
  // longer among thousands of groups.
  std::vector<Points::Run> distinct_;
};

// Whether `chosen` is distinct points with the size and the counts that the quotas ask for.
bool MeetsQuotas(const Quotas& quotas, const Points& points, Indices chosen);

// Whether a set that was made by CanAdd() is whole, meets its minimums and can be spaced.
bool IsPage(const Quotas& quotas, const Points& points, const Indices& chosen);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_CONSTRAINT_H_
