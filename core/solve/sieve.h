#ifndef FAIRPICK_CORE_SOLVE_SIEVE_H_
#define FAIRPICK_CORE_SOLVE_SIEVE_H_

#include <vector>

#include "core/hold/element_list.h"
#include "core/search/points.h"
#include "core/solve/demand.h"
#include "core/solve/relevance.h"

namespace fairpick {

struct Leader {
  Index index;
  GroupKey group;
  double relevance;
};

// The elements that Shortlist() would look at if it were given the whole list, in rising order: the
// most relevant overall, those that fill the quotas ten times over, and all that tie with either.
// One pass over the codes rules out nearly all others, and only the rest are measured exactly. The
// result is that of measuring all.
//
// `keys` are those of the groups that `wanted` lists. `settled` elements are left out.
std::vector<Leader> FindLeaders(const ElementList& list, const std::vector<bool>& settled,
                                Relevance& relevance, const Wanted& wanted,
                                absl::Span<const GroupKey> keys, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_SIEVE_H_
