#include "core/model/summary.h"

#include "absl/strings/str_join.h"
#include "core/base/text.h"
#include "core/model/rules.h"

namespace fairpick {

std::string SubjectOf(const Shortfall& shortfall) {
  if (shortfall.attribute) return Describe(*shortfall.attribute, shortfall.value);
  return shortfall.group ? Describe("", *shortfall.group) : "the summary";
}

std::string CauseOf(const Shortfall& shortfall) {
  const std::string limits =
      absl::StrJoin(shortfall.limited_by, " and ", [](std::string* out, const std::string& name) {
        *out += name.empty() ? "the group" : Quote(name);
      });
  return absl::StrCat(
      limits.empty() ? "" : "; the rules on " + limits + " keep others out",
      shortfall.search_gave_up ? "; the search gave up, so a fuller page may exist" : "");
}

}  // namespace fairpick
