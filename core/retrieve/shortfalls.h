#ifndef FAIRPICK_CORE_RETRIEVE_SHORTFALLS_H_
#define FAIRPICK_CORE_RETRIEVE_SHORTFALLS_H_

#include <vector>

#include "core/model/summary.h"
#include "core/retrieve/draft.h"

namespace fairpick {

// What a draft with its top page lacks. A count is short only where the quotas have made it exact,
// so this is known before the page is chosen.
std::vector<Shortfall> ShortfallsOf(const Draft& draft);

// For OnShortfall::kFail.
absl::Status ShortfallError(const std::vector<Shortfall>& shortfalls, const Pool& pool);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_SHORTFALLS_H_
