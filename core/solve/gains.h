#ifndef FAIRPICK_CORE_SOLVE_GAINS_H_
#define FAIRPICK_CORE_SOLVE_GAINS_H_

#include <vector>

#include "core/model/index.h"

namespace fairpick {

// G is the total by which the k best scores exceed the last of the shortlist. The *gains* are the
// scores in units of G, from 0 for the best down, with every gap narrowed to at most 2. No budget
// can bridge such a gap either way, and an outlier can then no longer swamp the sums.
//
// `order` is the points that count, by falling score. The others have a gain of 0.
std::vector<double> Gains(const std::vector<double>& scores, const Indices& order, size_t k);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_GAINS_H_
