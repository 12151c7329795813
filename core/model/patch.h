#ifndef FAIRPICK_CORE_MODEL_PATCH_H_
#define FAIRPICK_CORE_MODEL_PATCH_H_

#include <optional>
#include <string>

#include "core/model/element.h"

namespace fairpick {

// What to change in one element, in the caller's memory. What is absent stays.
struct Patch {
  absl::string_view id;
  std::optional<absl::string_view> group;
  std::optional<double> score;
  std::optional<absl::string_view> payload;
  absl::string_view attributes;  // Packed. They replace those of the same names.
};

struct Patches {
  // The element with a patch applied. It may refer to `scratch`.
  ElementView Apply(const Patch& patch, ElementView element, std::string& scratch) const;

  absl::Span<const Patch> each;
  // What to take from each element first: "score", "payload", or an attribute by its name, which
  // may begin with "attributes.".
  absl::Span<const std::string> unset;
};

// Checks each patch on its own, and the names to unset.
absl::Status CheckPatches(const Patches& patches);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_PATCH_H_
