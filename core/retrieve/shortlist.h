#ifndef FAIRPICK_CORE_RETRIEVE_SHORTLIST_H_
#define FAIRPICK_CORE_RETRIEVE_SHORTLIST_H_

#include "core/retrieve/row_source.h"
#include "core/retrieve/shares.h"

namespace fairpick {

// A page under relevance_share is chosen among the most relevant rows for so many pages.
inline constexpr int kShortlistPages = 10;

// In the order of kMoreRelevant: the pinned rows, the ten times k most relevant, the most relevant
// that fill the groups' shares ten times over, and a sample of those that tie with the last of
// either. Below a share of 1, copies are marked and come on top of those.
ScoredRows Shortlist(const Plan& plan, const Shares& shares, RowSource& source);

// Adds rows to a list in the order of kMoreRelevant, which then has each once and its copies
// marked.
void Extend(const Plan& plan, ScoredRows& rows, const ScoredRows& more);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_SHORTLIST_H_
