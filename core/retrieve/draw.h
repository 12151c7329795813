#ifndef FAIRPICK_CORE_RETRIEVE_DRAW_H_
#define FAIRPICK_CORE_RETRIEVE_DRAW_H_

#include <cstdint>

#include "absl/strings/string_view.h"
#include "core/base/mix.h"

namespace fairpick {

// A random number in [0, 1). An id has the same draw in every process and among any other
// candidates, so a user's page stays much the same while the window moves.
inline double Draw(uint64_t seed, absl::string_view id) {
  uint64_t bits = Mix(seed + 0x9E3779B97F4A7C15);
  for (const char byte : id) bits = Mix(bits + static_cast<uint8_t>(byte) + 1);
  return static_cast<double>(bits >> 11) * 0x1p-53;
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_DRAW_H_
