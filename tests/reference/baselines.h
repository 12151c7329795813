// The offline algorithms that the paper compares itself with. They read all of the data, and need
// every group to have at least its quota of rows.

#ifndef FAIRPICK_TESTS_REFERENCE_BASELINES_H_
#define FAIRPICK_TESTS_REFERENCE_BASELINES_H_

#include <vector>

#include "tests/reference/dataset.h"

namespace fairpick::reference {

// Farthest-first traversal from the first row. Ignores groups. At least 1/2 of the optimum.
Rows Gmm(const Dataset& data, const Rows& rows, size_t k);

// Two groups. At least 1/4.
Rows FairSwap(const Dataset& data, const std::vector<int>& quotas);

// At least 1/(3m-1).
Rows FairFlow(const Dataset& data, const std::vector<int>& quotas);

// Exponential in k. At least 1/5.
Rows FairGmm(const Dataset& data, const std::vector<int>& quotas);

// At least (1-epsilon)/(m+1).
Rows FairGreedyFlow(const Dataset& data, const std::vector<int>& quotas, double epsilon);

}  // namespace fairpick::reference

#endif  // FAIRPICK_TESTS_REFERENCE_BASELINES_H_
