#ifndef FAIRPICK_CORE_RETRIEVE_NAMED_IDS_H_
#define FAIRPICK_CORE_RETRIEVE_NAMED_IDS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/hold/pool.h"
#include "core/model/config.h"
#include "core/model/request.h"

namespace fairpick {

// Where the ids that a request names are in a list.
struct NamedIds {
  struct Candidate {
    Index index;
    double score;  // The caller's, or 0.
  };

  // By index: whether the element is pinned or may not be returned, and so is not up for choice.
  std::vector<bool> unavailable;
  Indices included;  // Those of `include`, in rising order.
  Indices like;
  Indices seen;                       // By the user, in rising order.
  Indices away;                       // Those of `away_from`, in rising order.
  std::vector<Candidate> candidates;  // Each once, as it is first listed. Some may be unavailable.
  std::vector<std::string> missing;   // As in Summary.
};

// The caller's score for an included id: its own if it is a candidate, and otherwise the lowest.
double CandidateScore(const Request& request, absl::string_view id);

// Fails with FAILED_PRECONDITION if a pinned id is not in the list.
absl::StatusOr<NamedIds> FindNamedIds(const Config& config, const Pool& pool,
                                      const Request& request);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_NAMED_IDS_H_
