#ifndef FAIRPICK_TESTS_BENCH_CONTENDERS_H_
#define FAIRPICK_TESTS_BENCH_CONTENDERS_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/model/fairness.h"
#include "tests/reference/dataset.h"

namespace fairpick::bench {

struct Setting {
  int k = 20;
  int64_t window = 0;  // 0 for none.
  Policy policy = Policy::kEqual;
  std::optional<double> epsilon;
  std::optional<int> effort;  // Of the default engine.
};

struct Outcome {
  double diversity = 0;
  double seconds_per_element = 0;  // 0 for offline algorithms, which do all work at the end.
  double summary_seconds = 0;
  double kept = 0;
};

struct Contender {
  std::string name;
  // Nothing where the algorithm does not apply, or would take too long.
  std::function<std::optional<Outcome>(const reference::Dataset&, const Setting&)> run;
};

// The default engine, the paper's algorithms, the offline baselines, and "best": the solver at high
// effort with the whole window in memory.
std::vector<Contender> Contenders();

}  // namespace fairpick::bench

#endif  // FAIRPICK_TESTS_BENCH_CONTENDERS_H_
