#ifndef FAIRPICK_CORE_RETRIEVE_PLAN_H_
#define FAIRPICK_CORE_RETRIEVE_PLAN_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "core/audience/audience.h"
#include "core/hold/filter.h"
#include "core/hold/pool.h"
#include "core/model/summary.h"
#include "core/retrieve/named_ids.h"
#include "core/retrieve/scored_row.h"
#include "core/retrieve/scorer.h"
#include "core/search/quotas.h"

namespace fairpick {

// A rule that the fairness does not see to already, and that some page could break.
struct CountedRule {
  struct Named {
    ValueKey key;
    absl::string_view text;
  };

  const Quotas::Value& RangeOf(ValueKey key) const {
    const auto found = ranges.find(key);
    return found == ranges.end() ? others : found->second;
  }
  // An element's values, each once, in no order that lasts.
  void KeysOf(const Tags& element, std::vector<ValueKey>& keys) const;

  absl::string_view attribute;
  std::vector<Named> named;                             // In the order of their texts.
  absl::flat_hash_map<ValueKey, Quotas::Value> ranges;  // Of those.
  Quotas::Value others;
};

// A request, compiled against a pool. It refers to both.
struct Plan {
  // Fails with FAILED_PRECONDITION if an included id is not held or fails a condition, and with
  // INVALID_ARGUMENT if the included elements break a rule's maximum. Pins after the first
  // `most_pins` are skipped.
  static absl::StatusOr<Plan> Compile(const Config& config, const Pool& pool,
                                      const Request& resolved, size_t most_pins);

  bool has_lifts() const { return !request.boosts.empty() || !prices.empty(); }

  int k() const { return *request.fairness.k; }
  const ElementList& list() const { return *pool.elements; }
  ElementView ElementAt(Index index) const;  // Of a ScoredRow.
  ScoredRow RowAt(Index index) const;  // For one that is held, with any score of the caller's.
  Tags TagsOf(const ScoredRow& row) const;
  // Where the pool holds no point for the row, it makes one at `room`, which has a stride.
  const float* PointOf(const ScoredRow& row, float* room) const;

  const Config& config;
  const Pool& pool;
  const Request& request;
  Scorer scorer;
  NamedIds named;
  ScoredRows pinned;  // Those that are included, and the pins that stand.
  std::vector<Explanation> skipped_pins;
  std::vector<Audience::Prices> prices;  // Of the targets that have any for this page.
  std::vector<CountedRule> rules;
  Filter filter;  // The conditions, and the rules' maximums of 0.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_PLAN_H_
