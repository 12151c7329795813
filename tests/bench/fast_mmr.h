#ifndef FAIRPICK_TESTS_BENCH_FAST_MMR_H_
#define FAIRPICK_TESTS_BENCH_FAST_MMR_H_

#include <cstddef>
#include <vector>

#include "absl/types/span.h"

namespace fairpick::bench {

// Maximal marginal relevance as a C++ backend would write it: SIMD dot products of unit vectors,
// with no checks and no copies. The number of scores and the dimension are multiples of 16.
std::vector<size_t> FastMmr(const float* units, size_t dimension, absl::Span<const float> scores,
                            size_t k, float diversity);

}  // namespace fairpick::bench

#endif  // FAIRPICK_TESTS_BENCH_FAST_MMR_H_
