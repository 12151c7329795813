#ifndef FAIRPICK_CORE_SOLVE_POST_PROCESS_H_
#define FAIRPICK_CORE_SOLVE_POST_PROCESS_H_

#include "core/config.h"
#include "core/sketch/pool.h"
#include "core/solve/points.h"
#include "core/solve/problem.h"

namespace fairpick {

// The paper's post-processing, which looks at one guess at a time and carries the proven
// guarantees. Both functions need a problem with quotas.size >= 2 and nothing pinned.

// The best fair set over all guesses.
Indices PostProcess(const Config& config, const Pool& pool, const Problem& problem,
                    Cancelled cancelled);

// `found` or a more diverse fair set, so that the guarantee holds. It tries only the guesses that
// promise more than `found` has, which are usually none.
Indices EnsureGuarantee(const Config& config, const Pool& pool, const Problem& problem,
                        Indices found, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_POST_PROCESS_H_
