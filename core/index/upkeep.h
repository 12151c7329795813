#ifndef FAIRPICK_CORE_INDEX_UPKEEP_H_
#define FAIRPICK_CORE_INDEX_UPKEEP_H_

#include <memory>

#include "core/index/partitions.h"

namespace fairpick {

struct IndexSizes {
  static IndexSizes For(const Space& space, size_t live);

  size_t least_window;    // A smaller one is scanned as quickly, and gets no index.
  size_t partition_rows;  // At most.
  size_t step_rows;       // How many one step may route.
};

struct IndexStep {
  std::shared_ptr<const Partitions> partitions;  // The same as before if there was nothing to do.
  bool has_more = false;                         // Whether it had to put work off.
};

// One bounded step toward an index of `list`, a kept window's snapshot: it places new rows, drops
// dead ones, splits large partitions, dissolves small ones and routes unsettled ones again.
// `before` is null, or from this list or an earlier one. Unless it `may_grow`, it places nothing.
IndexStep AdvanceIndex(const Space& space, const ElementList& list,
                       const std::shared_ptr<const Partitions>& before, const IndexSizes& sizes,
                       bool may_grow = true);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_INDEX_UPKEEP_H_
