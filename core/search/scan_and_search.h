#ifndef FAIRPICK_CORE_SEARCH_SCAN_AND_SEARCH_H_
#define FAIRPICK_CORE_SEARCH_SCAN_AND_SEARCH_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "core/search/scan.h"
#include "core/search/subset.h"

namespace fairpick {

// A step of search looks at every point, so a large set is searched a *part* at a time. The first
// part is a sample. Each scan of all points against the chosen ones then adds those that promise
// most, so the time grows with points times places.
//
// Invariant: the part holds chosen(), whose first points are the pinned ones, and a set that meets
// the quotas.
//
// Threads: for one at a time. It refers to its task.
class ScanAndSearch {
 public:
  struct Task {
    const Points& points;
    const Quotas& quotas;
    size_t pinned;
    Cancelled cancelled;
    // Improves a set, which is numbered as in the part, with so many steps.
    absl::FunctionRef<Indices(const Subset& part, const Indices& chosen, int steps)> search;
    // How much a point promises to improve the set: higher is better, and -infinity is not at all.
    absl::FunctionRef<double(const Proximity&)> promise;
    // Whether a point that promises little in the first scan may be left out of the later ones.
    bool may_narrow = false;
  };

  // Whether the points are so few that one search of all is the better use of the time.
  static bool IsNeedless(const Points& points, const Quotas& quotas);

  // The first part also holds `hopeful`. `start` may be short, if the search completes it.
  ScanAndSearch(const Task& task, Indices start, Indices hopeful, int seed);

  const Indices& chosen() const { return chosen_; }

  void Search(int steps);
  void ScanThenSearch(int times, int steps_each);

 private:
  const Task& task_;
  size_t growth_;
  Indices chosen_;
  Indices part_;
  bool narrows_;  // Whether the next scan is to pick the points for all later ones.
  Scanner scanner_;
  Indices scanned_;  // The set as of the last scan.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_SCAN_AND_SEARCH_H_
