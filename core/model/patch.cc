#include "core/model/patch.h"

#include <algorithm>

#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

bool Unsets(absl::Span<const std::string> unset, absl::string_view attribute) {
  return std::ranges::any_of(unset, [&](absl::string_view name) {
    return name != "score" && name != "payload" &&
           absl::StripPrefix(name, "attributes.") == attribute;
  });
}

// Takes the first attribute off a packed string, and returns its bytes.
absl::string_view TakeBytes(absl::string_view& packed) {
  const absl::string_view before = packed;
  Attribute::Take(packed);
  return before.substr(0, before.size() - packed.size());
}

absl::string_view FirstName(absl::string_view packed) { return Attribute::Take(packed).name; }

}  // namespace

ElementView Patches::Apply(const Patch& patch, ElementView element, std::string& scratch) const {
  if (patch.score || std::ranges::count(unset, "score") > 0) element.score = patch.score;
  if (patch.payload || std::ranges::count(unset, "payload") > 0)
    element.payload = patch.payload.value_or("");
  element.group = patch.group.value_or(element.group);

  scratch.clear();
  absl::string_view old = element.attributes;
  absl::string_view given = patch.attributes;
  while (!old.empty() || !given.empty()) {
    const int order = old.empty()     ? 1
                      : given.empty() ? -1
                                      : FirstName(old).compare(FirstName(given));
    if (order == 0) TakeBytes(old);
    const absl::string_view next = TakeBytes(order < 0 ? old : given);
    if (order >= 0 || !Unsets(unset, FirstName(next))) scratch.append(next.data(), next.size());
  }
  element.attributes = scratch;
  return element;
}

absl::Status CheckPatches(const Patches& patches) {
  FAIRPICK_RETURN_IF_ERROR(CheckRange("the number of names in unset", std::ssize(patches.unset), 0,
                                      limits::kAttributes + 2));
  for (const std::string& name : patches.unset)
    FAIRPICK_RETURN_IF_ERROR(
        Prefixed("unset", CheckAttributeName(absl::StripPrefix(name, "attributes."))));
  constexpr float kAnyVector[] = {0};
  std::vector<ElementView> given;
  given.reserve(patches.each.size());
  for (const Patch& patch : patches.each)
    given.push_back({patch.id,
                     patch.group.value_or(""),
                     kAnyVector,
                     patch.score,
                     {},
                     patch.payload.value_or(""),
                     patch.attributes});
  return CheckElements(given, Space(Metric::kEuclidean, 1), "elements", "");
}

}  // namespace fairpick
