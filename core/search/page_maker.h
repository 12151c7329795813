#ifndef FAIRPICK_CORE_SEARCH_PAGE_MAKER_H_
#define FAIRPICK_CORE_SEARCH_PAGE_MAKER_H_

#include <optional>
#include <vector>

#include "core/search/points.h"
#include "core/search/quotas.h"

namespace fairpick {

// What a page is worth under rules that may be too much to meet. Each element that a minimum lacks
// costs more than all empty places, and each of those more than all gains.
struct Prices {
  explicit Prices(size_t size) : empty(static_cast<double>(size) + 1), lacking(empty * empty) {}

  double empty;
  double lacking;
};

// Makes pages greedily that keep every maximum and the spacing, and remembers the best. It treats
// groups as values, whose minimums may go unmet.
//
// Threads: for one at a time. It refers to its arguments.
class PageMaker {
 public:
  // `gains` are by point, from -1 to 0. The unplaced points are the last, of all and of the pinned.
  PageMaker(const Points& points, const Quotas& quotas, const Indices& pinned,
            const std::vector<double>& gains);

  // Takes the first `sure` points of `order` that fit, then those that minimums need, and then the
  // rest.
  void Try(const Indices& order, size_t sure);
  // Gives each place to the first point of `order` that the places before it allow.
  void TryInTurn(const Indices& order);

  // In an order that keeps the spacing. Absent while none has had room for the pinned points.
  const std::optional<Indices>& best() const { return best_; }
  double worth() const { return worth_; }
  double penalty() const { return penalty_; }  // What its gaps take off its worth.

 private:
  struct Count {
    int least;
    int most;
    int count = 0;
  };

  template <class Visit>
  bool AnyCountOf(Index point, Visit visit);
  bool CanTake(Index point);
  void Take(Index point);
  void PutLastBack();
  void PutAllBack();
  void Consider(Indices page);

  const Points& points_;
  const Quotas& quotas_;
  const absl::Span<const Index> pinned_;  // Those that take a place.
  const std::vector<double>& gains_;

  std::vector<Count> counts_;  // Those of the groups, and then those of the values.
  int lacking_ = 0;
  std::vector<bool> is_taken_;  // By point.
  Indices taken_;

  std::optional<Indices> best_;
  double worth_;
  double penalty_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_PAGE_MAKER_H_
