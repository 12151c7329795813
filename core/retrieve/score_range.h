#ifndef FAIRPICK_CORE_RETRIEVE_SCORE_RANGE_H_
#define FAIRPICK_CORE_RETRIEVE_SCORE_RANGE_H_

#include <vector>

namespace fairpick {

struct ScoreRange {
  double low = 0;
  double high = 0;
};

// The range of the scores, less outliers such as a boost or a placeholder: a few distinct
// values at either end, beyond a gap that is many times as wide as the bulk of the others.
ScoreRange UsualRange(std::vector<double> scores);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_SCORE_RANGE_H_
