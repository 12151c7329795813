#ifndef FAIRPICK_CORE_RETRIEVE_SIEVE_H_
#define FAIRPICK_CORE_RETRIEVE_SIEVE_H_

#include <array>
#include <limits>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/retrieve/scored_row.h"
#include "core/search/quotas.h"

namespace fairpick {

// Places for rows, with a range of counts for each group.
struct Room {
  int places;
  Quotas::Range other;  // For each group that is not listed.
  absl::flat_hash_map<GroupKey, Quotas::Range> listed;
};

// Keeps, of the rows that it is offered, as many of the most relevant as its room has places, the
// most relevant that fill the room's ranges, and all that tie with either. Where it is told only
// bounds on a row's relevance, it keeps the rows that may be among those.
//
// Each group has a *cutoff*: the rows that are surely that relevant already fill the overall top
// and leave the group no room. Cutoffs only rise, and what lies below one is dropped.
class Sieve {
 public:
  // The row's own relevance is its lower bound.
  struct Bounded {
    ScoredRow row;
    double high;
  };

  explicit Sieve(const Room& room) : room_(room) { RaiseCutoffs(); }

  // Two quick tests, which are enough for most rows.
  double lowest_cutoff() const { return lowest_cutoff_; }
  bool RulesOut(double high, GroupKey group) const { return high < hints_[group % hints_.size()]; }

  bool Keeps(const ScoredRow& row) const { return row.relevance >= CutoffOf(row.group); }
  int places() const { return room_.places; }

  void Offer(const ScoredRow& row, double high);
  void RaiseCutoffs();  // Offer() does this by itself, now and then.

  // The rows that set the cutoffs, and the others that may reach one.
  std::pair<std::vector<Bounded>, std::vector<Bounded>> Finish();
  // For exact offers. Gives the rows in the order of kMoreRelevant, with an even sample of up to
  // `most_ties` of the ties. They do not depend on the order of the offers.
  ScoredRows FinishExactly(size_t most_ties);

 private:
  static constexpr double kEndless = std::numeric_limits<double>::infinity();

  // A group's progress as the contenders are taken by falling relevance.
  struct Filling {
    explicit Filling(Quotas::Range range)
        : least(range.least), most(range.most), least_at(least == 0 ? kEndless : -kEndless) {}

    int least;
    int most;
    int count = 0;
    double least_at;  // The relevance at which the count reached `least`.
    double most_at = -kEndless;
  };

  double CutoffOf(const Filling& group) const;
  double CutoffOf(GroupKey group) const;

  const Room& room_;
  std::vector<Bounded> contenders_;  // These may raise a cutoff,
  std::vector<Bounded> waiting_;     // and these cannot.
  size_t sorted_ = 0;                // The first contenders, which have set the cutoffs.
  size_t next_raise_ = 0;

  absl::flat_hash_map<GroupKey, Filling> groups_;
  double top_at_ = -kEndless;        // The relevance at which the overall top was full.
  double spare_at_ = -kEndless;      // Likewise for the places that are reserved for no group.
  std::array<double, 256> hints_{};  // At or below the cutoffs of the keys with each remainder.
  double lowest_cutoff_ = -kEndless;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_SIEVE_H_
