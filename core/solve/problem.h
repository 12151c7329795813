#ifndef FAIRPICK_CORE_SOLVE_PROBLEM_H_
#define FAIRPICK_CORE_SOLVE_PROBLEM_H_

#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/config.h"
#include "core/request.h"
#include "core/sketch/pool.h"
#include "core/solve/points.h"
#include "core/solve/quotas.h"

namespace fairpick {

// A pool and a request, reduced to numbered points and quotas that those points can meet.
// It refers to the pool, which must outlive it.
struct Problem {
  // The points among some pool elements, in the same order.
  Indices Eligible(const Indices& pool_indices) const;

  std::vector<Supply> groups;  // By GroupIndex, which follows the order of the labels.
  Quotas demand;
  Quotas quotas;

  Points points;
  std::vector<const Details*> details;  // By point.
  Indices pinned;

  std::vector<std::optional<Index>> point_of;  // By pool index.

  // The request's own elements.
  std::vector<Details> guests;
  PointBuffer guest_points;
};

// Fails if a pinned id is not in the pool, or if the pins contradict the fairness.
absl::StatusOr<std::unique_ptr<Problem>> Pose(const Config& config, const Pool& pool,
                                              const Request& resolved);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_PROBLEM_H_
