#ifndef FAIRPICK_CORE_MODEL_APPORTION_H_
#define FAIRPICK_CORE_MODEL_APPORTION_H_

#include <cstdint>
#include <vector>

#include "absl/types/span.h"

namespace fairpick {

struct Claim {
  int64_t weight = 0;
  int64_t priority = 0;  // Breaks ties: the higher first, then the earlier claim.
  int least = 0;
  int most = 0;
};

// Shares out places in proportion to weight, by largest remainder. Every claim starts at its
// `least`, and each further place goes to the one farthest below its exact share that is not yet at
// its `most`. Places that nobody may take are left over. `other_weight` is that of further
// claims, which are known to get no place.
std::vector<int> Apportion(int places, absl::Span<const Claim> claims, int64_t other_weight = 0);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_APPORTION_H_
