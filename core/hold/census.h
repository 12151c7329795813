#ifndef FAIRPICK_CORE_HOLD_CENSUS_H_
#define FAIRPICK_CORE_HOLD_CENSUS_H_

#include <cstdint>
#include <limits>
#include <vector>

#include "core/hold/pool.h"
#include "core/hold/row_set.h"

namespace fairpick {

struct GroupSize {
  GroupKey key;
  Index first;  // The group's first element.
  int64_t population;
};

// Counts the groups of some rows, and gives them in the order of their first elements. It may stop,
// with counts that are too low, once it has met more than `enough` groups.
std::vector<GroupSize> CountGroups(const RowSet& rows,
                                   size_t enough = std::numeric_limits<size_t>::max());

// Likewise for sharing out `places` in proportion. Where there are more than `enough` groups, it
// may leave out or undercount those too small to have a say in what the others get.
std::vector<GroupSize> CountLargeGroups(const RowSet& rows, int places, size_t enough);

// CountGroups() for rows of a pool, with the pool's populations if it has them.
std::vector<GroupSize> CountInWindow(const Pool& pool, const RowSet& rows,
                                     size_t enough = std::numeric_limits<size_t>::max());

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_CENSUS_H_
