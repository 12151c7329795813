#ifndef FAIRPICK_TESTS_REFERENCE_MMR_H_
#define FAIRPICK_TESTS_REFERENCE_MMR_H_

#include <vector>

#include "tests/reference/dataset.h"

namespace fairpick::reference {

// Quota-aware maximal marginal relevance over all rows. It starts from the best-scored row, then
// adds the row with the highest (1 - lambda) * score + lambda * distance to the chosen rows / unit.
Rows Mmr(const Dataset& data, std::vector<int> quotas, double lambda, double unit);

}  // namespace fairpick::reference

#endif  // FAIRPICK_TESTS_REFERENCE_MMR_H_
