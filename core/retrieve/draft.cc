#include "core/retrieve/draft.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "core/base/status_macros.h"
#include "core/retrieve/draw.h"
#include "core/retrieve/gains.h"
#include "core/retrieve/score_range.h"
#include "core/search/greedy.h"

namespace fairpick {
namespace {

constexpr double kSeededScoreNoise = 0.1;  // Of the usual range of the scores.

// Numbers groups as they are met, so that naming one in the fairness changes no number.
class GroupNumbers {
 public:
  GroupIndex Of(GroupKey key) {
    GroupIndex& guess = recent_[key % recent_.size()];
    if (!keys.empty() && keys[guess] == key) return guess;
    guess = numbers_.try_emplace(key, keys.size()).first->second;
    if (guess == keys.size()) keys.push_back(key);
    return guess;
  }

  std::vector<GroupKey> keys;

 private:
  absl::flat_hash_map<GroupKey, GroupIndex> numbers_;
  std::array<GroupIndex, 256> recent_{};  // Guesses at numbers, which spare most look-ups.
};

// Where groups compete, a draw depends mostly on the group. The best of a large group's many draws
// would otherwise always win.
double DrawFor(const Plan& plan, const Shares& shares, const ScoredRow& row) {
  const ElementView element = plan.ElementAt(row.index);
  const double group_part = shares.groups_compete() ? 0.9 : 0;
  return (1 - group_part) * Draw(*plan.request.seed, element.id) +
         group_part * Draw(~*plan.request.seed, element.group);
}

std::vector<double> SeededScores(const Candidates& candidates) {
  std::vector<double> scores = candidates.relevance;
  if (candidates.draws.empty()) return scores;
  const auto [low, high] = UsualRange(scores);
  const double amplitude =
      high > low ? kSeededScoreNoise * (high - low) : std::max(1.0, std::abs(high));
  for (size_t i = 0; i < scores.size(); ++i) scores[i] += amplitude * candidates.draws[i];
  return scores;
}

// Makes the rows points, in the order of their groups. Returns the point of each row.
Indices AddPoints(const Plan& plan, const Shares& shares, const ScoredRows& rows,
                  GroupNumbers& groups, RuleValues& values, Candidates& candidates) {
  std::vector<Index> starts(groups.keys.size() + 1);
  for (const ScoredRow& row : rows) ++starts[groups.Of(row.group) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Indices point_of(rows.size());
  Indices row_of(rows.size());
  for (Index i = 0; i < rows.size(); ++i)
    row_of[point_of[i] = starts[groups.Of(rows[i].group)]++] = i;

  const size_t stride = candidates.space.stride();
  const size_t to_make = plan.list().holds_points() ? plan.request.include_elements.size()
                                                    : rows.size() + plan.named.away.size();
  candidates.own_points = std::make_shared<PointBuffer>(to_make * stride);
  auto next_point = [&, room = candidates.own_points->data()](const ScoredRow& row) mutable {
    const float* const point = plan.PointOf(row, room);
    if (point == room) room += stride;
    return point;
  };
  for (const Index i : row_of) {
    const ScoredRow& row = rows[i];
    if (row.is_pinned) candidates.pinned.push_back(point_of[i]);
    candidates.points.Add(next_point(row), groups.Of(row.group), values.Of(row), row.place);
    candidates.origins.push_back(row.index);
    candidates.relevance.push_back(row.relevance);
    if (plan.request.seed) candidates.draws.push_back(DrawFor(plan, shares, row));
  }
  for (const Index index : plan.named.away)
    candidates.away.push_back(next_point({.index = index, .location = plan.list().Locate(index)}));
  return point_of;
}

std::vector<std::optional<Index>> PreviousPoints(const Plan& plan, const Indices& origins) {
  absl::flat_hash_map<Index, size_t> places;  // By index in the pool.
  for (size_t place = 0; place < plan.named.previous.size(); ++place) {
    if (const std::optional<Index> index = plan.named.previous[place])
      places.try_emplace(*index, place);
  }
  const std::vector<std::string>& ids = plan.request.previous;
  auto guest = static_cast<Index>(plan.list().size());
  for (const Element& element : plan.request.include_elements) {
    if (const auto found = std::ranges::find(ids, element.id); found != ids.end())
      places[guest] = found - ids.begin();
    ++guest;
  }
  std::vector<std::optional<Index>> points(ids.size());
  for (Index point = 0; point < origins.size() && !places.empty(); ++point) {
    if (const auto found = places.find(origins[point]); found != places.end())
      points[found->second] = point;
  }
  return points;
}

}  // namespace

Draft::Draft(const Plan& its_plan, Shares wanted, ScoredRows rows, bool is_ranked, bool beyond)
    : plan(&its_plan),
      shares(std::move(wanted)),
      candidates{.space = plan->config.space(),
                 .points = Points(plan->config.space().ForOrdering())} {
  const Request& request = plan->request;
  GroupNumbers numbers;
  if (!request.refine || plan->pool.guesses) {  // The paper's post-processing goes by label.
    for (const Shares::Share& share : shares.listed()) {
      if (share.population == 0 && share.wanted.least == 0) continue;
      numbers.Of(KeyOf(share.label));
      candidates.labels.push_back(share.label);
    }
  }
  std::vector<int> counts(numbers.keys.size());
  for (const ScoredRow& row : rows) {
    const GroupIndex group = numbers.Of(row.group);
    if (group == counts.size()) counts.push_back(0);
    ++counts[group];
  }
  groups = numbers.keys;
  const bool fill = request.on_shortfall == OnShortfall::kFill;
  Quotas& quotas = candidates.quotas = shares.Attainable(groups, counts, fill, beyond);
  std::erase_if(
      rows, [&](const ScoredRow& row) { return quotas.groups[numbers.Of(row.group)].most == 0; });
  RuleValues values(*plan, rows, quotas.places());
  if (values.bind()) {
    shares.AllowGaps();
    quotas = shares.Attainable(groups, counts, fill, beyond);
  }
  for (size_t i = 0; i < groups.size(); ++i) {
    const int least = quotas.groups[i].least;
    const bool is_shared_out = request.fairness.policy != Policy::kNone;
    candidates.promised.push_back(
        is_shared_out || least == 0
            ? least
            : std::min(least, request.fairness.Least(shares.Of(groups[i]).label)));
  }

  distinct = std::stable_partition(rows.begin(), rows.end(), std::not_fn(&ScoredRow::is_copy)) -
             rows.begin();
  candidates.ranked = AddPoints(*plan, shares, rows, numbers, values, candidates);
  candidates.previous = PreviousPoints(*plan, candidates.origins);
  quotas.values = wanted_values = values.ranges();
  value_names = values.names();
  candidates.has_budget = is_ranked && !rows.empty() &&
                          (distinct < rows.size() || rows[0].relevance > rows.back().relevance);
}

absl::Status Draft::FindTopPage(Cancelled cancelled) {
  Indices& ranked = candidates.ranked;
  const std::vector<double> scores =
      candidates.has_budget ? candidates.relevance : SeededScores(candidates);
  if (!candidates.has_budget) ranked = ByFallingScore(scores);
  candidates.merit = !candidates.has_budget ? scores
                     : plan->request.share_to_keep() < 1
                         ? Gains(scores, ranked, distinct, plan->k())
                         : TrueGains(scores, ranked, distinct);
  if (!candidates.quotas.has_rules()) {  // The quotas are then a matroid, where greed is exact.
    candidates.top_page =
        TakeInOrder(candidates.points, candidates.quotas, candidates.pinned, ranked);
    return absl::OkStatus();
  }
  FAIRPICK_ASSIGN_OR_RETURN(
      fit, FitToRules(*plan, TrueGains(scores, ranked, distinct), candidates, cancelled));
  return absl::OkStatus();
}

}  // namespace fairpick
