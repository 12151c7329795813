#ifndef FAIRPICK_CORE_GUESS_GUESSES_H_
#define FAIRPICK_CORE_GUESS_GUESSES_H_

#include <map>
#include <optional>
#include <string>

#include "core/guess/ladder.h"
#include "core/model/index.h"

namespace fairpick {

// A pool's elements by row (the paper's lambda) and by guess (mu). Only the paper's window
// algorithms have more than one row.
using Guesses = Ladder<Ladder<Indices>>;

// What a sketch's nets offer to the paper's post-processing.
struct GuessTable {
  std::map<std::string, Guesses> by_group;  // Empty if the algorithm ignores groups.
  std::optional<Guesses> blind;             // Over all groups together.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_GUESS_GUESSES_H_
