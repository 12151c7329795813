#ifndef FAIRPICK_CORE_SOLVE_QUOTAS_H_
#define FAIRPICK_CORE_SOLVE_QUOTAS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "core/fairness.h"
#include "core/request.h"
#include "core/solve/points.h"

namespace fairpick {

// Every kind of fairness in one form: `size` points, with each group's count in a range. The sets
// that can still be completed to meet it are a matroid.
struct Quotas {
  struct Range {
    int least = 0;
    int most = 0;
  };
  std::vector<Range> groups;
  size_t size = 0;
};

// A set's count per group, and the changes to it that keep the quotas within reach.
class Tally {
 public:
  Tally(const Quotas& quotas, const Points& points, absl::Span<const Index> chosen = {});

  int count(GroupIndex group) const { return counts_[group]; }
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
  std::vector<int> counts_;
  int spare_;  // Places neither taken nor reserved for a group's least.
};

// What a group brings to one request.
struct Supply {
  std::string label;
  int64_t population = 0;  // 0 if it is absent from the window.
  int available = 0;       // Candidates, the pinned ones included.
  int pinned = 0;
};

// What a resolved fairness asks of these groups. Fails if the pinned elements contradict it.
absl::StatusOr<Quotas> Demand(const Fairness& fairness, absl::Span<const Supply> groups);

// The nearest quotas to `demand` that the candidates can meet.
Quotas Attainable(const Quotas& demand, const Request& request, absl::Span<const Supply> groups);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_QUOTAS_H_
