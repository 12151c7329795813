#ifndef FAIRPICK_CORE_MODEL_ALGORITHM_H_
#define FAIRPICK_CORE_MODEL_ALGORITHM_H_

#include "absl/strings/string_view.h"

namespace fairpick {

enum class Algorithm { kAuto, kSdm, kSfdm1, kSfdm2, kSwdm, kSwfdm1, kSwfdm2 };

// What an algorithm needs and keeps. Code asks these, and never which algorithm it has.
struct AlgorithmTraits {
  enum class Groups { kIgnored, kTwo, kAny };
  enum class Window { kRefused, kRequired, kOptional };

  absl::string_view name;
  Groups groups;
  Window window;
  bool blind_nets;     // It keeps nets over all groups together.
  bool grid;           // It keeps nets for each pair of guesses, and reads them farthest first.
  bool free_capacity;  // A net may hold more than k.
  bool keeps_scores;   // It keeps elements for their scores too.
};

namespace algorithms {

using enum AlgorithmTraits::Groups;
using enum AlgorithmTraits::Window;

// By Algorithm.
// clang-format off
inline constexpr AlgorithmTraits kTable[] = {
    // name    groups    window     blind_nets  grid   free_capacity  keeps_scores
    {"auto",   kAny,     kOptional, false,      false, true,          true},
    {"SDM",    kIgnored, kRefused,  true,       false, false,         false},
    {"SFDM1",  kTwo,     kRefused,  true,       false, false,         false},
    {"SFDM2",  kAny,     kRefused,  true,       false, false,         false},
    {"SWDM",   kIgnored, kRequired, true,       true,  false,         false},
    {"SWFDM1", kTwo,     kRequired, true,       true,  false,         false},
    {"SWFDM2", kAny,     kRequired, true,       true,  false,         false}};
// clang-format on

}  // namespace algorithms

inline const AlgorithmTraits& TraitsOf(Algorithm algorithm) {
  return algorithms::kTable[static_cast<int>(algorithm)];
}

inline absl::string_view Name(Algorithm algorithm) { return TraitsOf(algorithm).name; }

inline bool IgnoresGroups(Algorithm algorithm) {
  return TraitsOf(algorithm).groups == AlgorithmTraits::Groups::kIgnored;
}

inline bool TakesTwoGroups(Algorithm algorithm) {
  return TraitsOf(algorithm).groups == AlgorithmTraits::Groups::kTwo;
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_ALGORITHM_H_
