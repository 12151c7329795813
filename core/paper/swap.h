#ifndef FAIRPICK_CORE_PAPER_SWAP_H_
#define FAIRPICK_CORE_PAPER_SWAP_H_

#include <optional>

#include "absl/functional/function_ref.h"
#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// SFDM1's post-processing, for two groups. Tops up the group that is short in `blind` from its
// `reserve`, then drops the other group's nearest points. If both inputs are mu apart, the result
// is mu / 2 apart. Returns nothing if there are too few points.
std::optional<Indices> Swap(const Points& points, const Quotas& quotas, Indices blind,
                            absl::FunctionRef<Indices(GroupIndex)> reserve);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_PAPER_SWAP_H_
