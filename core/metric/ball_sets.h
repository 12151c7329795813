#ifndef FAIRPICK_CORE_METRIC_BALL_SETS_H_
#define FAIRPICK_CORE_METRIC_BALL_SETS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/types/span.h"
#include "core/metric/point_set.h"

namespace fairpick {

// Up to 32 sets of balls, each set with one radius. Tells quickly whether a point lies in a ball of
// every set. It refers to the centres, which must outlive its use.
class BallSets {
 public:
  static constexpr size_t kMaxSets = 32;

  explicit BallSets(const Space& space) : centres_(space) {}

  size_t size() const { return radii_.size(); }
  size_t heap_bytes() const {
    return centres_.heap_bytes() + (sets_.capacity() + limits_.capacity()) * sizeof(float);
  }

  // In order of rising radius.
  void AddSet(absl::Span<const float* const> centres, double radius);

  // If true, then in each set Space::Distance() to some centre is below the radius. It may be false
  // all the same for a point near a ball's edge, or at the extremes of float's range.
  bool AllCover(const float* point) const;

 private:
  bool FirstCovers(const float* point) const;
  bool AllCoverLong(const float* point) const;
  // Those whose radius is above the distance.
  uint32_t SetsBeyond(float distance) const;
  uint32_t all_sets() const { return static_cast<uint32_t>((uint64_t{1} << size()) - 1); }

  // Short points are all measured at once, so each ball has an entry. Long points are measured as
  // needed, so each distinct centre has one.
  PointSet centres_;
  std::vector<uint32_t> sets_;  // By entry: a bit for each set it belongs to.
  std::vector<float> limits_;   // By entry, for short points: the radius as a kernel's sum.
  std::vector<double> radii_;   // By set.
  bool first_in_all_ = true;    // Whether all sets begin with the same centre.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_METRIC_BALL_SETS_H_
