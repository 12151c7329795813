#ifndef FAIRPICK_TESTS_BENCH_STOPWATCH_H_
#define FAIRPICK_TESTS_BENCH_STOPWATCH_H_

#include <chrono>

namespace fairpick::bench {

template <class Work>
double SecondsOf(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace fairpick::bench

#endif  // FAIRPICK_TESTS_BENCH_STOPWATCH_H_
