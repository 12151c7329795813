#include "core/solve/order.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/base/assert.h"
#include "core/search/farthest_first.h"

namespace fairpick {
namespace {

// Each place goes to a group that is farthest behind its share of the page, and there to the point
// farthest from those before it.
Indices Varied(const Candidates& candidates, const Indices& chosen) {
  const Points& points = candidates.points;
  Indices leading = candidates.pinned;
  leading.resize(leading.size() - candidates.away);
  if (leading.empty()) leading = chosen;
  Indices page = {*std::max_element(leading.begin(), leading.end(), [&](Index a, Index b) {
    return candidates.relevance[a] < candidates.relevance[b];
  })};

  struct Progress {
    int64_t places = 0;
    int64_t behind = 0;  // As of the next place, times the size of the page.
  };
  absl::flat_hash_map<GroupIndex, Progress> groups;
  for (const Index point : chosen) {
    Progress& progress = groups[points.group(point)];
    progress.behind = ++progress.places;
  }
  Frontier frontier(points, chosen);
  while (page.size() < chosen.size()) {
    frontier.Choose(page.back());
    groups[points.group(page.back())].behind -= std::ssize(chosen);
    int64_t most = 0;
    for (auto& [group, progress] : groups)
      most = std::max(most, progress.behind += progress.places);
    page.push_back(
        frontier.Farthest([&](Index i) { return groups[points.group(i)].behind == most; })->point);
  }
  return page;
}

// The last places by which the promised elements of some classes are due, if no prefix of the page
// is to fall more than one place behind any class's share.
//
// Invariant: every outstanding deadline can still be met.
class Deadlines {
 public:
  Deadlines(std::vector<int> promised, size_t size)
      : promised_(std::move(promised)), placed_(promised_.size()), due_at_(size + 1) {
    for (size_t kind = 0; kind < promised_.size(); ++kind) {
      for (int nth = 1; nth <= promised_[kind]; ++nth) ++due_at_[Deadline(kind, nth)];
    }
    FindCrunch();
  }

  // Whether the next place may go to this class.
  bool Allows(size_t kind) const { return Deadline(kind, placed_[kind] + 1) <= crunch_; }

  void Place(size_t kind) {
    FAIRPICK_ASSERT(Allows(kind));
    if (++placed_[kind] <= promised_[kind]) --due_at_[Deadline(kind, placed_[kind])];
    ++filled_;
    FindCrunch();
  }

 private:
  static constexpr size_t kNever = std::numeric_limits<size_t>::max();

  // Places count from 1.
  size_t Deadline(size_t kind, int nth) const {
    const size_t size = due_at_.size() - 1;
    return nth > promised_[kind] ? kNever : std::min(size, nth * size / promised_[kind] + 1);
  }

  void FindCrunch() {
    size_t needed = filled_;
    for (crunch_ = filled_ + 1; crunch_ < due_at_.size(); ++crunch_) {
      if ((needed += due_at_[crunch_]) == crunch_) return;
    }
    crunch_ = kNever;
  }

  std::vector<int> promised_;   // By class.
  std::vector<int> placed_;     // By class.
  std::vector<size_t> due_at_;  // By place: how many outstanding elements are due then.
  size_t filled_ = 0;
  size_t crunch_ = 0;  // The first place up to which all open places are needed for what is due.
};

// By falling relevance, as far as the deadlines allow. A group with one place can never fall more
// than one behind, so the small groups also have deadlines as one class.
Indices Ranked(const Candidates& candidates, Indices chosen) {
  const auto more_relevant = [&](Index a, Index b) {
    return candidates.relevance[a] > candidates.relevance[b];
  };
  std::sort(chosen.begin(), chosen.end(), more_relevant);
  if (std::adjacent_find(chosen.begin(), chosen.end(), std::not_fn(more_relevant)) !=
      chosen.end()) {
    chosen = Varied(candidates, chosen);
    std::stable_sort(chosen.begin(), chosen.end(), more_relevant);
  }

  const std::vector<int>& promised = candidates.promised;
  const int largest = *std::max_element(promised.begin(), promised.end());
  const size_t small_class = promised.size();
  const auto class_of = [&](size_t group) {
    return 2 * promised[group] < largest ? small_class : group;
  };
  std::vector<int> by_class(promised.size() + 1);
  // Places that the large groups may not take are promised to the small ones as a class, even if
  // to none of them in particular.
  int left_to_small = static_cast<int>(chosen.size());
  for (size_t group = 0; group < promised.size(); ++group) {
    by_class[class_of(group)] += promised[group];
    if (class_of(group) == group) left_to_small -= candidates.quotas.groups[group].most;
  }
  by_class[small_class] = std::max(by_class[small_class], left_to_small);

  Deadlines groups(promised, chosen.size());
  Deadlines classes(std::move(by_class), chosen.size());
  for (auto next = chosen.begin(); next != chosen.end(); ++next) {
    const auto allowed = std::find_if(next, chosen.end(), [&](Index point) {
      const GroupIndex group = candidates.points.group(point);
      return groups.Allows(group) && classes.Allows(class_of(group));
    });
    FAIRPICK_ASSERT(allowed != chosen.end());
    std::rotate(next, allowed, allowed + 1);
    groups.Place(candidates.points.group(*next));
    classes.Place(class_of(candidates.points.group(*next)));
  }
  return chosen;
}

}  // namespace

Indices OrderPage(const Candidates& candidates, Indices chosen, PageOrder order) {
  std::erase_if(chosen, [&](Index point) { return point >= candidates.returnable(); });
  if (chosen.empty()) return chosen;
  return order == PageOrder::kRanked ? Ranked(candidates, std::move(chosen))
                                     : Varied(candidates, chosen);
}

}  // namespace fairpick
