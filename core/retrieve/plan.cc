#include "core/retrieve/plan.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/base/status_macros.h"
#include "core/base/text.h"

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

ScoredRows PinnedRows(const Plan& plan) {
  const ElementList& list = plan.list();
  ScoredRows rows;
  for (const auto [index, score] : plan.named.pinned) {
    const ElementList::Location at = list.Locate(index);
    rows.push_back(
        {index, at.block->groups[at.row], score + plan.scorer.Of(list, at, index), at, true});
  }
  auto index = static_cast<Index>(list.size());
  for (const Element& guest : plan.request.include_elements) {
    const double relevance = CandidateScore(plan.request, guest.id) + plan.scorer.Of(guest.View());
    rows.push_back({index++, KeyOf(guest.group), relevance, {}, true});
  }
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

absl::StatusOr<Plan> Plan::Compile(const Config& config, const Pool& pool,
                                   const Request& resolved) {
  Plan plan{config, pool, resolved, Scorer(config.space(), resolved)};
  FAIRPICK_ASSIGN_OR_RETURN(plan.named, FindNamedIds(config, plan.list(), resolved));
  plan.pinned = PinnedRows(plan);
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
  return plan;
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
