#ifndef FAIRPICK_CORE_PAPER_POST_PROCESS_H_
#define FAIRPICK_CORE_PAPER_POST_PROCESS_H_

#include "core/model/config.h"
#include "core/search/candidates.h"

namespace fairpick {

struct GuessTable;

// The paper's post-processing, which looks at one guess at a time and carries the proven
// guarantees. Both methods need candidates with quotas.size >= 2 and nothing pinned.
struct PostProcessing {
  // The best fair set over all guesses.
  Indices BestOfAllGuesses() const;

  // `found` or a more diverse fair set, so that the guarantee holds. It tries only the guesses that
  // promise more than `found` has, which are usually none.
  Indices EnsureGuarantee(Indices found) const;

  const Config& config;
  const GuessTable* guesses;  // Those of the candidates' pool, and so perhaps null.
  const Candidates& candidates;
  Cancelled cancelled;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_PAPER_POST_PROCESS_H_
