#ifndef FAIRPICK_CORE_RETRIEVE_SCORED_ROW_H_
#define FAIRPICK_CORE_RETRIEVE_SCORED_ROW_H_

#include <vector>

#include "core/hold/element_list.h"

namespace fairpick {

// An element that a request allows, with its relevance to that request.
struct ScoredRow {
  Index index;  // In the pool, or the pool's size plus its place in include_elements.
  GroupKey group;
  double relevance;
  ElementList::Location location;  // Without a block if it is not in the pool.
  bool is_pinned = false;
  bool is_copy = false;  // Of the point of a row that is pinned or more relevant.
  uint16_t place = 0;    // As Points::place().
};

using ScoredRows = std::vector<ScoredRow>;

// The order in which rows are preferred. Among equals the earlier push wins.
inline constexpr auto kMoreRelevant = [](const ScoredRow& a, const ScoredRow& b) {
  return a.relevance != b.relevance ? a.relevance > b.relevance : a.index < b.index;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_SCORED_ROW_H_
