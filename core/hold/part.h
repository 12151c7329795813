#ifndef FAIRPICK_CORE_HOLD_PART_H_
#define FAIRPICK_CORE_HOLD_PART_H_

#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace fairpick {

// A piece of a saved state that later states may share, so that storage keeps it once. Within one
// stream, a part can stand for any that is saved later under the same name.
struct Part {
  std::string name;  // Of letters, digits and hyphens.
  std::function<absl::StatusOr<std::string>()> read;
};

using Parts = std::vector<Part>;

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_PART_H_
