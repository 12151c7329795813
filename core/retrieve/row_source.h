#ifndef FAIRPICK_CORE_RETRIEVE_ROW_SOURCE_H_
#define FAIRPICK_CORE_RETRIEVE_ROW_SOURCE_H_

#include <memory>
#include <vector>

#include "core/hold/census.h"
#include "core/retrieve/plan.h"
#include "core/retrieve/sieve.h"
#include "core/search/points.h"

namespace fairpick {

// The rows that a request may choose from: those that pass its filter, and are neither pinned nor
// excluded. They come from the whole window, or from the request's `candidates`.
//
// Threads: for one at a time. It refers to the plan.
class RowSource {
 public:
  static std::unique_ptr<RowSource> For(const Plan& plan, Cancelled cancelled);
  virtual ~RowSource() = default;

  // These two count the pinned and excluded rows too, since a policy shares the places as if the
  // window had all. Counting may stop once it has met more than `enough` groups.
  virtual size_t size() const = 0;
  virtual std::vector<GroupSize> CountGroups(size_t enough) const = 0;
  // Whether size() is known, without a pass over the window, to be at most this.
  virtual bool HasAtMost(size_t rows) const { return size() <= rows; }
  // Whether Best() has been exact so far. With an index it may miss some rows.
  virtual bool is_exact() const { return true; }

  // What a Sieve keeps of the rows that also pass `also`.
  virtual ScoredRows Best(const Room& room, const Filter& also, size_t most_ties) = 0;
  // Visits those that also pass `also`, each with bounds on its relevance: its own is the lower.
  virtual void ForEachBounded(const Filter& also,
                              absl::FunctionRef<void(const ScoredRow&, double high)> visit) = 0;

  // Visits the rows in order, until `visit` returns false.
  virtual void ForEach(absl::FunctionRef<bool(const ScoredRow&)> visit) const = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_ROW_SOURCE_H_
