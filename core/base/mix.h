#ifndef FAIRPICK_CORE_BASE_MIX_H_
#define FAIRPICK_CORE_BASE_MIX_H_

#include <cstdint>

namespace fairpick {

// Scrambles bits, the same way in every process and release: the last step of SplitMix64.
inline uint64_t Mix(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_BASE_MIX_H_
