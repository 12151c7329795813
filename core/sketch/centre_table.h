#ifndef FAIRPICK_CORE_SKETCH_CENTRE_TABLE_H_
#define FAIRPICK_CORE_SKETCH_CENTRE_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/metric/point_set.h"
#include "core/sketch/arrival.h"
#include "core/sketch/net.h"

namespace fairpick {

// The distinct centres of a tracker's nets. Most centres recur across levels, so an arrival is
// measured against each once, in one pass, and the nets look the distances up.
//
// Centres that leave their nets stay listed until the table is rebuilt, which only wastes time.
class CentreTable {
 public:
  // Calls its argument with each net that will read the distances.
  using EachNet = absl::FunctionRef<void(absl::FunctionRef<void(const Net&)>)>;

  explicit CentreTable(const Space& space) : points_(space) {}

  // Sets arrival.distances.
  void Measure(Arrival& arrival, EachNet each_net);

  // To be called for each arrival that became a centre.
  void Add(const Arrival& arrival);
  // To be called when a net that was left out needs distances again.
  void Invalidate() { rebuild_at_ = 0; }

  size_t heap_bytes() const { return slots_.capacity() * sizeof(Slot) + points_.heap_bytes(); }

 private:
  void Rebuild(const Arrival& arrival, EachNet each_net);

  std::vector<Slot> slots_;
  PointSet points_;
  size_t rebuild_at_ = 0;
  int64_t sweeps_ = 0;  // The store's at the last rebuild. A sweep may free listed points.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_CENTRE_TABLE_H_
