#include "core/solve/steady.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_set.h"

namespace fairpick {

namespace {

constexpr int kRefillDivisor = 8;  // Filling a few gaps takes this fraction of the effort.
// So many points are let go one at a time, and then ever more at once.
constexpr size_t kSingleSteps = 4;
// Tries at bringing a point back, times the size of the set.
constexpr size_t kReturnWork = 10'000;

// Keeps what it can of the last set, has the goal fill the gaps, and lets go of the weakest point
// until the result is good enough.
class Keeper {
 public:
  Keeper(const Problem& problem, const Goal& goal, const Indices& previous, double least_value)
      : problem_(problem),
        candidates_(problem.candidates),
        goal_(goal),
        previous_(previous),
        least_value_(least_value),
        budget_(problem.budget()) {}

  std::optional<Indices> Find() {
    // Those that the quotas have no room for now go first.
    Indices kept = TakeInOrder(candidates_.points, candidates_.quotas, problem_.fixed, previous_);
    for (size_t step = 0, gone = 0; kept.size() > problem_.fixed.size() && !problem_.cancelled();
         ++step) {
      std::optional<Indices> set = Filled(kept);
      const Goal::Verdict verdict =
          set ? goal_.judge(problem_, *set) : Goal::Verdict{.weakest = LeastMeritFirst(kept)};
      if (set && verdict.value >= least_value_) return set;
      gone += LetGo(verdict.weakest, step < kSingleSteps ? 1 : gone / 2, kept);
    }
    return std::nullopt;
  }

  // Swaps in again the points that were let go, where the set can afford that now.
  Indices WithReturns(Indices set) const {
    const absl::flat_hash_set<Index> is_previous(previous_.begin(), previous_.end());
    const absl::flat_hash_set<Index> has_stayed(set.begin(), set.end());
    size_t tries = kReturnWork / set.size();
    for (const Index point : previous_) {
      if (has_stayed.contains(point)) continue;
      const Constraint constraint(candidates_.quotas, candidates_.points, set,
                                  candidates_.has_budget ? &budget_ : nullptr);
      for (size_t place = problem_.fixed.size(); place < set.size(); ++place) {
        if (is_previous.contains(set[place]) || !constraint.CanExchange(set[place], point))
          continue;
        if (tries-- == 0 || problem_.cancelled()) return set;
        const Index newcomer = std::exchange(set[place], point);
        if (IsAllowed(set) && goal_.judge(problem_, set).value >= least_value_) break;
        set[place] = newcomer;
      }
    }
    return set;
  }

 private:
  bool IsAllowed(const Indices& set) const {
    return IsPage(candidates_.quotas, candidates_.points, set) &&
           (!candidates_.has_budget || budget_.Total(set) >= budget_.least);
  }

  // Nothing if the rules or the budget allow no set with these points.
  std::optional<Indices> Filled(const Indices& kept) const {
    Indices top = problem_.TopPageWith(kept);
    if (!IsAllowed(top)) return std::nullopt;
    if (top.size() == kept.size()) return top;
    return goal_.choose({problem_.plan, candidates_, problem_.cancelled, kept, std::move(top),
                         problem_.effort / kRefillDivisor, problem_.least_merit});
  }

  // Points that a minimum has no use for come before the others.
  Indices LeastMeritFirst(const Indices& kept) const {
    std::vector<double> merits;
    for (const Index point : kept) merits.push_back(candidates_.merit[point]);
    Indices order = ByRisingWorth(kept, merits);
    const Constraint constraint(candidates_.quotas, candidates_.points, kept);
    std::stable_partition(order.begin(), order.end(), [&](Index point) {
      return constraint.values().CostOfLeaving(candidates_.points.values(point)) <= 0;
    });
    return order;
  }

  // Returns how many it has taken out of `kept`, which is at least one.
  size_t LetGo(const Indices& weakest, size_t count, Indices& kept) const {
    const absl::flat_hash_set<Index> may_go(kept.begin() + std::ssize(problem_.fixed), kept.end());
    absl::flat_hash_set<Index> going;
    for (const Index point : weakest) {
      if (going.size() < count && may_go.contains(point)) going.insert(point);
    }
    return std::erase_if(kept, [&](Index point) { return going.contains(point); });
  }

  const Problem& problem_;
  const Candidates& candidates_;
  const Goal& goal_;
  const Indices& previous_;
  const double least_value_;
  const Budget budget_;
};

}  // namespace

Indices Steady(const Problem& problem, const Goal& goal, const Indices& fresh) {
  Indices previous;
  for (const std::optional<Index> point : problem.candidates.previous) {
    if (point) previous.push_back(*point);
  }
  if (previous.empty() || problem.cancelled()) return fresh;
  const double best = goal.judge(problem, fresh).value;
  const double tolerance = problem.plan.request.tolerance;
  Keeper keeper(problem, goal, previous,
                std::isinf(best) ? best : best - tolerance * std::abs(best));
  const auto stayed = [is_previous = absl::flat_hash_set<Index>(previous.begin(), previous.end())](
                          const Indices& set) {
    return std::ranges::count_if(set, [&](Index point) { return is_previous.contains(point); });
  };
  const std::optional<Indices> kept = keeper.Find();
  return keeper.WithReturns(kept && stayed(*kept) >= stayed(fresh) ? *kept : fresh);
}

}  // namespace fairpick
