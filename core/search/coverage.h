#ifndef FAIRPICK_CORE_SEARCH_COVERAGE_H_
#define FAIRPICK_CORE_SEARCH_COVERAGE_H_

#include <vector>

#include "core/search/points.h"

namespace fairpick {

// How well some picks stand for some rows: each row's nearest pick and its second nearest, as in
// FasterPAM (Schubert and Rousseeuw 2021). It needs no matrix of all pairs.
//
// Picks are known by their *places* in a set, of which it may know only some.
class Coverage {
 public:
  // Each row counts `weight` times. No distance may exceed `farthest`. It refers to the points.
  Coverage(const Space& space, const Points& points, Indices rows, double weight, float farthest);

  const Indices& rows() const { return rows_; }
  const Indices& places() const { return places_; }
  Index NearestPlace(size_t row) const { return nearest_[row].place; }
  double Cost() const;  // The total distance from the rows to their nearest picks.

  // These keep `losses` up to date: by place, what the cost would gain without that pick.
  void Add(Index place, Index point, std::vector<double>& losses);
  void Remove(Index place, std::vector<double>& losses);

  // Returns how the cost would change with this point as one more pick, and adds to `changes` how
  // the losses would.
  double Try(Index point, std::vector<double>& changes);

 private:
  static constexpr Index kNoPlace = ~Index{0};
  struct Near {
    float distance;
    Index place = kNoPlace;
  };

  void Measure(Index point);  // Into distances_.
  void CountLoss(size_t row, double sign, std::vector<double>& losses) const;
  void Offer(size_t row, Near pick);

  const Points& points_;
  Indices rows_;
  PointSet row_points_;
  double weight_;
  float farthest_;
  Indices places_;
  std::vector<const float*> picks_;  // In the order of places_.
  // By row.
  std::vector<Near> nearest_;
  std::vector<Near> second_;
  std::vector<float> distances_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_COVERAGE_H_
