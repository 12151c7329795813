#include "core/hold/group_limit.h"

#include <string>

#include "core/base/text.h"

namespace fairpick {

absl::Status CheckGroupLimit(const Config& config, absl::flat_hash_set<absl::string_view> labels,
                             Batch batch, size_t max_groups) {
  if (IgnoresGroups(config.algorithm)) return absl::OkStatus();
  const bool two_only = TakesTwoGroups(config.algorithm);
  if (two_only) {
    for (const auto& [label, quota] : config.fairness.quotas) labels.insert(label);
  }
  const size_t limit = two_only ? 2 : max_groups;
  for (size_t i = 0; i < batch.size(); ++i) {
    if (!labels.insert(batch[i].group).second || labels.size() <= limit) continue;
    const std::string group = absl::StrCat("group ", Quote(batch[i].group));
    if (two_only) {
      return ElementError("elements", i, batch[i].id,
                          absl::StrCat(group, " is a third group, but ", config.Owner(), " uses ",
                                       Name(config.algorithm), ", which takes two"));
    }
    const absl::Status error =
        ElementError("elements", i, batch[i].id,
                     absl::StrCat(group, " is over the limit of ", limit, " groups"));
    return absl::ResourceExhaustedError(error.message());
  }
  return absl::OkStatus();
}

}  // namespace fairpick
