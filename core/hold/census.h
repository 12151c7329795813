#ifndef FAIRPICK_CORE_HOLD_CENSUS_H_
#define FAIRPICK_CORE_HOLD_CENSUS_H_

#include <cstdint>
#include <limits>
#include <mutex>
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

// Remembers the last count of one list's groups, which takes a pass over all its elements.
// Thread-safe.
class Census {
 public:
  // `how` stands for all that `count` depends on.
  using Method = std::pair<int, size_t>;
  std::vector<GroupSize> Get(Method how, absl::FunctionRef<std::vector<GroupSize>()> count);

 private:
  std::mutex mutex_;
  std::optional<Method> how_;
  std::vector<GroupSize> groups_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_CENSUS_H_
