#ifndef FAIRPICK_TESTS_REFERENCE_BRUTE_FORCE_H_
#define FAIRPICK_TESTS_REFERENCE_BRUTE_FORCE_H_

#include <functional>
#include <optional>
#include <vector>

#include "tests/reference/dataset.h"

namespace fairpick::reference {

// k rows, with least[g] to most[g] of them from group g.
struct Shares {
  int k = 0;
  std::vector<int> least;
  std::vector<int> most;

  static Shares Exactly(const std::vector<int>& quotas);
};

// The most diverse fair subset of `rows`, by exhaustive search. Nothing if none is fair.
std::optional<Rows> BruteForce(const Dataset& data, const Rows& rows, const Shares& shares);

// Visits every fair subset of `rows`.
void ForEachFairSet(const Dataset& data, const Rows& rows, const Shares& shares,
                    const std::function<void(const Rows&)>& visit);

}  // namespace fairpick::reference

#endif  // FAIRPICK_TESTS_REFERENCE_BRUTE_FORCE_H_
