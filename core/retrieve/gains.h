#ifndef FAIRPICK_CORE_RETRIEVE_GAINS_H_
#define FAIRPICK_CORE_RETRIEVE_GAINS_H_

#include <vector>

#include "core/model/index.h"

namespace fairpick {

// Scores as steps down from 0 for the best, in which an outlier cannot swamp the sums. `order` is
// the points by falling score, and from `distinct` on the copies, which come far below all others.

// G, for scores in falling order. One that is boosted or a placeholder does not count toward it.
double TotalGain(std::vector<double> falling, size_t k);

// In units of G, the total by which the k best scores exceed the last of the shortlist. Every gap
// is narrowed to at most 2, which no budget can bridge either way.
std::vector<double> Gains(const std::vector<double>& scores, const Indices& order, size_t distinct,
                          size_t k);
// In units of the scores' usual range. Only gaps of a hundred times that are narrowed, so totals
// compare as those of the scores do.
std::vector<double> TrueGains(const std::vector<double>& scores, const Indices& order,
                              size_t distinct);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_GAINS_H_
