#ifndef FAIRPICK_CORE_SKETCH_COHORT_H_
#define FAIRPICK_CORE_SKETCH_COHORT_H_

#include <cstddef>
#include <vector>

#include "absl/types/span.h"
#include "core/metric/point_set.h"
#include "core/sketch/element_store.h"
#include "core/sketch/nearness.h"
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
  // Likewise for the arrival that was closed last, which has become a member and its own nearest.
  void MeetAdmitted(size_t member, float reach);

  bool has_open() const { return open_begin_ < open_end_; }
  // These close an open arrival and return it. Once the farthest has gone, the rest are in no
  // order.
  Nearness CloseFirst() { return closed_[closed_end_++] = open_[open_begin_++]; }
  Nearness CloseFarthest();

  // Since Reopen(), each with the nearest of the centres that it met while open.
  absl::Span<const Nearness> closed() const { return {closed_.data(), closed_end_}; }

 private:
  void Meet(const float* centre, size_t member, float reach);

  std::vector<Slot> slots_;
  PointSet points_;
  std::vector<Nearness> closed_;
  size_t closed_end_ = 0;
  // In these two, [open_begin_, open_end_) are the open arrivals.
  std::vector<Nearness> open_;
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
