#ifndef FAIRPICK_CORE_SOLVE_SHORTLIST_H_
#define FAIRPICK_CORE_SOLVE_SHORTLIST_H_

#include <vector>

#include "core/model/index.h"
#include "core/search/quotas.h"

namespace fairpick {

// An element that a request allows.
struct Eligible {
  Index origin;  // As in Candidates.
  GroupIndex group;
  double relevance;
  bool pinned;
  const float* point = nullptr;  // If the pool holds one and it is at hand.
};

// A page under relevance_share is chosen among this many times k of the most relevant elements.
inline constexpr int kShortlistPages = 10;
// And among at most so many that tie with the last of those.
inline constexpr size_t kMaxTies = 2'000;

std::vector<Eligible> ByRelevance(std::vector<Eligible> eligible);  // Falling.

// Keeps, by falling relevance: the pinned elements, the ten times k most relevant, the most
// relevant that fill the quotas ten times over, and some of those that tie with the last of either.
std::vector<Eligible> Shortlist(std::vector<Eligible> eligible, const Quotas& quotas, int k);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_SHORTLIST_H_
