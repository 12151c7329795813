#include "core/retrieve/retrieve.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/base/status_macros.h"
#include "core/retrieve/draft.h"
#include "core/retrieve/rule_rows.h"
#include "core/retrieve/shortfalls.h"
#include "core/retrieve/shortlist.h"
#include "core/search/greedy.h"

namespace fairpick {
namespace {

// Among so few rows, rules may as well choose from all.
constexpr size_t kFewRows = 2'000;

ScoredRows AllRows(const Plan& plan, const RowSource& source) {
  ScoredRows rows = plan.pinned;
  rows.reserve(rows.size() + source.size());
  source.ForEach([&](const ScoredRow& row) {
    rows.push_back(row);
    return true;
  });
  return rows;
}

bool AnyRow(const RowSource& source, absl::FunctionRef<bool(const ScoredRow&)> holds) {
  bool found = false;
  source.ForEach([&](const ScoredRow& row) { return !(found = holds(row)); });
  return found;
}

// Without scores all rows tie, and diversity decides among all of them.
bool HasShortlist(const Plan& plan, const RowSource& source) {
  std::optional<double> first;
  const auto differs = [&](const ScoredRow& row) {
    return (first = first.value_or(row.relevance)) != row.relevance;
  };
  return plan.request.share_to_keep() && (plan.scorer.has_query() || AnyRow(source, differs));
}

bool HasScores(const Plan& plan, const RowSource& source) {
  const auto has_score = [&](const ScoredRow& row) {
    const auto [block, at] = row.location;
    return block != nullptr ? !std::isnan(block->scores[at])
                            : plan.ElementAt(row.index).score.has_value();
  };
  return std::ranges::any_of(plan.pinned, has_score) || AnyRow(source, has_score);
}

// Leaves to the search the top page, the shortlist without its copies, and of the rows that came
// for the rules those that fill the quotas as often.
void NarrowSearch(const ScoredRows& shortlist, Draft& draft) {
  Candidates& candidates = draft.candidates;
  const Indices distinct(candidates.ranked.begin(), candidates.ranked.begin() + draft.distinct);
  std::vector<bool> is_kept(candidates.points.size());
  for (const Index point : TakeInOrder(candidates.points, candidates.quotas.Times(kShortlistPages),
                                       candidates.top_page, distinct))
    is_kept[point] = true;
  for (const Index point : distinct) {
    const ScoredRow row{.index = candidates.origins[point],
                        .relevance = candidates.relevance[point]};
    if (std::ranges::binary_search(shortlist, row, kMoreRelevant)) is_kept[point] = true;
  }
  std::erase_if(candidates.ranked, [&](Index point) { return !is_kept[point]; });
}

}  // namespace

absl::StatusOr<Retrieved> Retrieve(const Plan& plan, RowSource& source, Cancelled cancelled) {
  const Request& request = plan.request;
  FAIRPICK_ASSIGN_OR_RETURN(const Shares shares, Shares::For(plan, source));
  const bool is_ranked = HasShortlist(plan, source);
  const ScoredRows shortlist = is_ranked ? Shortlist(plan, shares, source) : ScoredRows();
  const auto draft_with = [&](const ScoredRows& more, bool beyond = false) {
    if (!is_ranked) return Draft(plan, shares, more, false, beyond);
    ScoredRows rows = shortlist;
    Extend(plan, rows, more);
    return Draft(plan, shares, std::move(rows), true, beyond);
  };

  Draft draft(plan, shares, is_ranked ? shortlist : AllRows(plan, source), is_ranked);
  bool has_all = !is_ranked;
  if (!has_all && draft.candidates.quotas.has_rules()) {
    std::optional<ScoredRows> more;
    if (!source.HasAtMost(kFewRows)) more = RowsForRules(plan, shares, source, shortlist);
    has_all = !more;
    draft = draft_with(has_all ? AllRows(plan, source) : *more);
  }
  const size_t within_shares = draft.candidates.quotas.size;
  absl::Status found = draft.FindTopPage(cancelled);
  if (!has_all && !(found.ok() && draft.fit.is_whole) && !cancelled())
    found = (draft = draft_with(AllRows(plan, source))).FindTopPage(cancelled);
  const bool may_fill =
      request.on_shortfall == OnShortfall::kFill && request.fairness.policy != Policy::kNone;
  if (may_fill && !(found.ok() && draft.candidates.quotas.size >= within_shares) && !cancelled())
    found = (draft = draft_with(AllRows(plan, source), /*beyond=*/true)).FindTopPage(cancelled);
  FAIRPICK_RETURN_IF_ERROR(found);

  std::vector<Shortfall> shortfalls = ShortfallsOf(draft);
  if (!shortfalls.empty() && request.on_shortfall == OnShortfall::kFail)
    return ShortfallError(shortfalls, plan.pool);
  const bool is_as_listed =
      draft.distinct == shortlist.size() && draft.distinct == draft.candidates.ranked.size();
  if (draft.candidates.has_budget && !is_as_listed) NarrowSearch(shortlist, draft);
  return Retrieved{std::move(draft.candidates), std::move(draft.shares), std::move(shortfalls),
                   request.diversity_weight < 1 && HasScores(plan, source)};
}

}  // namespace fairpick
