#ifndef FAIRPICK_TESTS_SUPPORT_RANDOM_H_
#define FAIRPICK_TESTS_SUPPORT_RANDOM_H_

#include <cstdint>
#include <random>

namespace fairpick::testing {

class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  int Int(int low, int high) { return std::uniform_int_distribution(low, high)(engine_); }
  double Real(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  double Normal() { return normal_(engine_); }
  bool OneIn(int n) { return Int(1, n) == 1; }
  std::mt19937_64& engine() { return engine_; }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_SUPPORT_RANDOM_H_
