#ifndef FAIRPICK_CORE_SKETCH_COHORT_H_
#define FAIRPICK_CORE_SKETCH_COHORT_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/types/span.h"
#include "core/metric/point_set.h"
#include "core/sketch/element_store.h"
#include "core/sketch/net.h"

namespace fairpick {

// Arrivals that meet a net together, one centre at a time. An arrival is *open* until a centre
// is within reach of it, and only open ones are measured. Most are within reach of the first few.
//
// Distances are those of Space::ForOrdering().
class Cohort {
 public:
  // Takes those that are live.
  Cohort(absl::Span<const Slot> slots, const ElementStore& store, Stamp cutoff);

  size_t size() const { return slots_.size(); }
  Slot slot(size_t i) const { return slots_[i]; }
  const float* point(size_t i) const { return points_.points()[i]; }

  // Forgets all centres, and opens the arrivals from `first` on.
  void Reopen(size_t first);
  // Closes those that are nearer than `reach` to one of a net's centres.
  void Meet(const Net& net, const ElementStore& store, float reach);
  // Likewise for a closed arrival that has become a member. It is then its own nearest.
  void MeetAdmitted(size_t i, size_t member, float reach);

  bool has_open() const { return open_begin_ < open_end_; }
  // These close an open arrival and return it. Once the farthest has gone, the rest are in no
  // order.
  size_t CloseFirst() { return open_[open_begin_++]; }
  size_t CloseFarthest();

  // Among the centres that it has met while open.
  Net::Neighbour nearest(size_t i) const {
    return {static_cast<uint32_t>(nearest_[i]),
            std::bit_cast<float>(static_cast<uint32_t>(nearest_[i] >> 32))};
  }

 private:
  void Meet(const float* centre, size_t member, float reach);

  std::vector<Slot> slots_;
  PointSet points_;
  // By arrival: a distance's bits above a member's. Distances order as their bits do.
  std::vector<uint64_t> nearest_;
  // In these two, [open_begin_, open_end_) are the open arrivals.
  std::vector<uint32_t> open_;
  std::vector<const float*> open_points_;
  size_t open_begin_ = 0;
  size_t open_end_ = 0;
  std::vector<float> distances_;  // To the open arrivals, and then to all.
  // Nets that began together share their first centre, so its distances to all are kept.
  const float* first_centre_ = nullptr;
  std::vector<float> first_row_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_COHORT_H_
