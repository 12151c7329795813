#ifndef FAIRPICK_CORE_RETRIEVE_DRAFT_H_
#define FAIRPICK_CORE_RETRIEVE_DRAFT_H_

#include <vector>

#include "core/retrieve/fit.h"
#include "core/retrieve/rule_values.h"
#include "core/retrieve/shares.h"

namespace fairpick {

// Candidates made of some rows, with what it takes to tell how far they fall short.
struct Draft {
  // For OnShortfall::kFill, `beyond` lets groups take the places that rules keep others from.
  // `is_ranked` says that the rows are in the order of kMoreRelevant.
  Draft(const Plan& plan, Shares wanted, ScoredRows rows, bool is_ranked, bool beyond = false);

  // Completes the candidates. Fails as FitToRules() does.
  absl::Status FindTopPage(Cancelled cancelled);

  const Plan* plan;
  Shares shares;
  std::vector<GroupKey> groups;  // By GroupIndex.
  std::vector<Quotas::Value> wanted_values;
  std::vector<absl::string_view> value_names;  // Of the first values.
  size_t distinct = 0;                         // So many of the ranked points are no copies.
  Candidates candidates;
  Fit fit;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_DRAFT_H_
