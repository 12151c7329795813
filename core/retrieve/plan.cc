#include "core/retrieve/plan.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/retrieve/pins.h"
#include "core/retrieve/pricing.h"

namespace fairpick {
namespace {

std::vector<CountedRule> CountedRules(const Request& request) {
  const int k = *request.fairness.k;
  std::vector<CountedRule> rules;
  for (const Rule& rule : request.rules) {
    const bool counts = rule.has_counts() && !Implies(request.fairness, rule);
    const bool spaces = rule.span > rule.max_per_span && rule.max_per_span < k;
    CountedRule counted{.attribute = rule.attribute,
                        .others = {.most = counts ? rule.max_per_value.value_or(k) : k,
                                   .per_span = spaces ? *rule.max_per_span : 0,
                                   .span = spaces ? *rule.span : 0,
                                   .rule = rules.size()}};
    std::map<absl::string_view, int> minimums(rule.min_counts.begin(), rule.min_counts.end());
    for (const auto& [text, most] : rule.max_counts) minimums.try_emplace(text);
    if (!counts) minimums.clear();
    for (const auto& [text, least] : minimums) {
      Quotas::Value range = counted.others;
      range.least = least;
      range.most = rule.Most(std::string(text));
      counted.named.push_back({KeyIn(rule.attribute, text), text});
      counted.ranges.emplace(counted.named.back().key, range);
    }
    if (spaces || counted.others.most < k || !minimums.empty()) rules.push_back(std::move(counted));
  }
  return rules;
}

std::vector<float> MeanPoint(const Space& space, const ElementList& list, const Indices& indices) {
  std::vector<double> sum(space.dimension());
  PointBuffer point(space.stride());
  for (const Index index : indices) {
    space.Prepare(list[index].vector, point.data());
    for (size_t i = 0; i < sum.size(); ++i)
      sum[i] += point.data()[i] / static_cast<double>(indices.size());
  }
  return {sum.begin(), sum.end()};
}

ScoredRows IncludedRows(const Plan& plan) {
  ScoredRows rows;
  for (const Index index : plan.named.included) rows.push_back(plan.RowAt(index));
  auto index = static_cast<Index>(plan.list().size());
  for (const Element& guest : plan.request.include_elements) {
    const double relevance =
        CandidateScore(plan.request, guest.id) + plan.scorer.WithoutBonus(guest.View());
    rows.push_back({index++, KeyOf(guest.group), relevance});
  }
  for (ScoredRow& row : rows) row.is_pinned = true;
  return rows;
}

absl::Status CheckMaximums(const Plan& plan, const CountedRule& rule) {
  absl::flat_hash_map<ValueKey, int> counts;
  std::vector<ValueKey> keys;
  for (const ScoredRow& pin : plan.pinned) {
    rule.KeysOf(plan.TagsOf(pin), keys);
    for (const ValueKey key : keys) {
      if (++counts[key] <= rule.RangeOf(key).most) continue;
      return Invalid("the request includes id ", Quote(plan.ElementAt(pin.index).id),
                     ", which makes ", counts[key], " of one ",
                     rule.attribute.empty() ? "group" : "value of " + Quote(rule.attribute),
                     ", but a rule allows only ", rule.RangeOf(key).most);
    }
  }
  return absl::OkStatus();
}

}  // namespace

void CountedRule::KeysOf(const Tags& element, std::vector<ValueKey>& keys) const {
  keys.clear();
  ForEachKeyOf(element, attribute, [&](ValueKey key) { keys.push_back(key); });
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
}

absl::StatusOr<Plan> Plan::Compile(const Config& config, const Pool& pool, const Request& resolved,
                                   size_t most_pins) {
  FAIRPICK_ASSIGN_OR_RETURN(NamedIds named, FindNamedIds(config, pool, resolved));
  std::vector<float> query = resolved.like.empty()
                                 ? resolved.query
                                 : MeanPoint(config.space(), *pool.elements, named.like);
  Plan plan{config, pool, resolved, Scorer(config.space(), resolved, std::move(query)),
            std::move(named)};
  plan.pinned = IncludedRows(plan);
  plan.prices = DrawPrices(pool, resolved);
  plan.rules = CountedRules(resolved);
  for (const CountedRule& rule : plan.rules) {
    FAIRPICK_RETURN_IF_ERROR(CheckMaximums(plan, rule));
    std::vector<ValueKey> barred;
    for (const auto& [key, range] : rule.ranges) {
      if (range.most == 0) barred.push_back(key);
    }
    plan.filter.RequireNoneOf(rule.attribute, std::move(barred));
  }
  for (size_t i = 0; i < resolved.where.size(); ++i) {
    plan.filter.Require(resolved.where[i]);
    for (const ScoredRow& pin : plan.pinned) {
      if (plan.filter.Allows(plan.TagsOf(pin))) continue;
      return absl::FailedPreconditionError(absl::StrCat(
          "the request includes id ", Quote(plan.ElementAt(pin.index).id), ", which fails where[",
          i, "] (attribute ", Quote(resolved.where[i].attribute), ")"));
    }
  }
  AddPins(plan, most_pins);
  // Nothing is like ids that are not held.
  if (!resolved.like.empty() && plan.named.like.empty()) plan.filter.RequireAnyOf("", {});
  return plan;
}

ScoredRow Plan::RowAt(Index index) const {
  const ElementList::Location at = list().Locate(index);
  const double given = CandidateScore(request, list().IdAt(at, index));
  return {index, at.block->groups[at.row], given + scorer.Of(list(), at, index), at};
}

ElementView Plan::ElementAt(Index index) const {
  const size_t held = list().size();
  return index < held ? list()[index] : request.include_elements[index - held].View();
}

Tags Plan::TagsOf(const ScoredRow& row) const {
  return row.location.block != nullptr ? list().TagsAt(row.location, row.index)
                                       : Tags::Of(ElementAt(row.index));
}

const float* Plan::PointOf(const ScoredRow& row, float* room) const {
  const Space space = config.space();
  const Block* const block = row.location.block;
  if (block != nullptr && block->points != nullptr)
    return block->points + row.location.row * space.stride();
  const absl::Span<const float> vector = ElementAt(row.index).vector;
  if (block != nullptr && list().holds_points()) return vector.data();
  space.Prepare(vector, room);
  return room;
}

}  // namespace fairpick
