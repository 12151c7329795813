#ifndef FAIRPICK_CORE_SKETCH_COHORT_H_
#define FAIRPICK_CORE_SKETCH_COHORT_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/types/span.h"
#include "core/metric/point_set.h"
#include "core/sketch/element_store.h"
#include "core/sketch/net.h"

namespace fairpick {

// Arrivals that meet a net together, one centre at a time. An arrival is *open* until a centre is
// within reach of it, and only open ones are measured. Most are within reach of the first few.
//
// Distances are those of Space::ForOrdering().
class Cohort {
 public:
  // Takes those that are live.
  Cohort(absl::Span<const Slot> slots, const ElementStore& store, Stamp cutoff);

  size_t size() const { return slots_.size(); }
  Slot slot(size_t i) const { return slots_[i]; }
  const float* point(size_t i) const { return points_.points()[i]; }

  // Ranks order the arrivals, later ones above earlier equals. None is 0.
  using Rank = uint64_t;
  static size_t IndexOf(Rank rank) { return static_cast<uint32_t>(rank); }
  void RankBy(const ElementStore& store);
  Rank recency(size_t i) const { return recencies_[i]; }  // By stamp.
  Rank merit(size_t i) const { return merits_[i]; }       // By score.

  // Forgets all centres, and opens the arrivals from `first` on.
  void Reopen(size_t first);
  // Closes those that are nearer to the centre than `reach`.
  void Meet(const float* centre, size_t member, float reach);

  bool has_open() const { return open_count_ > 0; }

  // Among the centres that it has met while open.
  Net::Neighbour nearest(size_t i) const {
    return {static_cast<uint32_t>(nearest_[i]),
            std::bit_cast<float>(static_cast<uint32_t>(nearest_[i] >> 32))};
  }
  // The open arrival that is farthest from the centres, the latest of equals.
  std::optional<size_t> Farthest() const;

 private:
  std::vector<Slot> slots_;
  PointSet points_;
  std::vector<Rank> recencies_;
  std::vector<Rank> merits_;
  // By arrival: a distance's bits above a member's. Distances order as their bits do.
  std::vector<uint64_t> nearest_;
  // The first open_count_ of these two are the open arrivals, in order.
  std::vector<uint32_t> open_;
  std::vector<const float*> open_points_;
  size_t open_count_ = 0;
  std::vector<float> distances_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_COHORT_H_
