#ifndef FAIRPICK_CORE_SOLVE_COLLECTOR_H_
#define FAIRPICK_CORE_SOLVE_COLLECTOR_H_

#include <vector>

#include "core/hold/row_set.h"
#include "core/model/config.h"
#include "core/solve/groups.h"
#include "core/solve/named_ids.h"
#include "core/solve/relevance.h"
#include "core/solve/rule_values.h"
#include "core/solve/shortlist.h"

namespace fairpick {

// Lists the elements that a request may choose among, and counts them in their groups' supplies.
//
// Threads: for one at a time. It refers to its arguments.
class Collector {
 public:
  // `rows` are those that pass the request's filter.
  Collector(const Config& config, const RowSet& rows, const Request& request, const NamedIds& named,
            Groups& groups, RuleValues& values);

  // With `leaders_will_do` it may leave out elements that are not relevant enough.
  std::vector<Eligible> Collect(const Wanted& wanted, bool leaders_will_do, Cancelled cancelled);

  bool has_scores() const { return has_scores_; }
  // Whether it has ruled out elements for their relevance, which then does not tie everywhere.
  bool left_some_out() const { return left_some_out_; }

 private:
  void Add(Index origin, GroupKey key, double relevance, const float* point = nullptr);
  void Add(Index index, ElementList::Location location, double relevance);
  void AddRow(const Block& block, size_t row, Index index, double extra = 0);
  void AddCandidates();
  void AddAll();
  // Adds nothing if the rules call for all.
  bool AddLeaders(Wanted wanted, Cancelled cancelled);

  const RowSet& rows_;
  const ElementList& list_;
  const Request& request_;
  const NamedIds& named_;
  Groups& groups_;
  RuleValues& values_;
  const size_t stride_;
  Relevance relevance_;
  std::vector<Eligible> eligible_;
  bool has_scores_ = false;
  bool left_some_out_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_COLLECTOR_H_
