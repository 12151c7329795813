#ifndef FAIRPICK_CORE_RETRIEVE_NAMED_IDS_H_
#define FAIRPICK_CORE_RETRIEVE_NAMED_IDS_H_

#include <bitset>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "core/hold/pool.h"
#include "core/model/config.h"
#include "core/model/request.h"

namespace fairpick {

// Some of a list's indices. Unlike a bitmap it costs the same however long the list is.
class IndexSet {
 public:
  bool contains(Index index) const { return maybe_[index % maybe_.size()] && all_.contains(index); }
  bool insert(Index index) {  // Returns whether it is new.
    maybe_[index % maybe_.size()] = true;
    return all_.insert(index).second;
  }
  void reserve(size_t count) { all_.reserve(count); }

 private:
  std::bitset<8'192> maybe_;  // By remainder. It spares most look-ups.
  absl::flat_hash_set<Index> all_;
};

// Where the ids that a request names are in a list.
struct NamedIds {
  struct Candidate {
    Index index;
    double score;  // The caller's, or 0.
  };

  // The elements that are pinned or may not be returned, and so are not up for choice.
  IndexSet unavailable;
  Indices included;  // Those of `include`, in rising order.
  Indices like;
  Found previous;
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
