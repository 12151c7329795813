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
  bool CanAdd(GroupIndex group) const { return HasRoom(group, spare_); }
  bool CanExchange(GroupIndex leaving, GroupIndex entering) const;

  void Add(GroupIndex group);
  void Remove(GroupIndex group);

 private:
  bool HasRoom(GroupIndex group, int spare) const;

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
