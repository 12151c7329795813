#ifndef FAIRPICK_TESTS_FUZZ_SEEDS_H_
#define FAIRPICK_TESTS_FUZZ_SEEDS_H_

#include <cstdlib>
#include <fstream>
#include <string>
#include <vector>

namespace fairpick::testing {

// Writes valid inputs to start from into the folder that FAIRPICK_FUZZ_CORPUS names, if it is set.
inline void WriteSeeds(const std::vector<std::string>& seeds) {
  const char* folder = std::getenv("FAIRPICK_FUZZ_CORPUS");
  for (size_t i = 0; folder != nullptr && i < seeds.size(); ++i) {
    std::ofstream(std::string(folder) + "/seed-" + std::to_string(i), std::ios::binary) << seeds[i];
  }
}

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_FUZZ_SEEDS_H_
