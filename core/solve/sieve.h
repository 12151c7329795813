#ifndef FAIRPICK_CORE_SOLVE_SIEVE_H_
#define FAIRPICK_CORE_SOLVE_SIEVE_H_

#include <vector>

#include "core/hold/row_set.h"
#include "core/search/points.h"
#include "core/solve/demand.h"
#include "core/solve/filter.h"
#include "core/solve/relevance.h"

namespace fairpick {

struct Leader {
  Index index;
  GroupKey group;
  double relevance;
  ElementList::Location location;
};

// What one request's sievings share.
struct Sieving {
  const RowSet& rows;
  Relevance& relevance;
  Cancelled cancelled;
};

// In rising order: as many of the most relevant rows as `room` has places, the most relevant that
// fill its quotas, and all that tie with either. One pass over the codes rules out nearly all
// others, and only the rest are measured exactly. The result is that of measuring all.
//
// `keys` are those of the groups that `room` lists. Elements that are `settled`, or that fail
// `also`, are left out.
std::vector<Leader> FindLeaders(const Sieving& sieving, const Filter& also,
                                const std::vector<bool>& settled, const Wanted& room,
                                absl::Span<const GroupKey> keys);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_SIEVE_H_
