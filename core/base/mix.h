#ifndef FAIRPICK_CORE_BASE_MIX_H_
#define FAIRPICK_CORE_BASE_MIX_H_

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "absl/strings/string_view.h"

namespace fairpick {

// Scrambles bits, the same way in every process and release: the last step of SplitMix64.
inline uint64_t Mix(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

// A hash that is likewise the same everywhere.
inline uint64_t MixIn(uint64_t seed, absl::string_view bytes) {
  seed = Mix(seed + bytes.size());
  for (; !bytes.empty(); bytes = bytes.substr(std::min<size_t>(8, bytes.size()))) {
    uint64_t word = 0;
    std::memcpy(&word, bytes.data(), std::min<size_t>(8, bytes.size()));
    seed = Mix(seed ^ word) + 1;
  }
  return seed;
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_MIX_H_
