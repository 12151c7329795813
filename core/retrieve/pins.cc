#include "core/retrieve/pins.h"

#include <algorithm>
#include <map>

#include "core/base/text.h"
#include "core/search/arrange.h"

namespace fairpick {
namespace {

// Whether the groups' minimums leave it a place.
bool HasRoom(const Plan& plan, const ScoredRow& entering) {
  const Fairness& fairness = plan.request.fairness;
  GroupCounts places = {{std::string(plan.ElementAt(entering.index).group), 1}};
  for (const ScoredRow& pin : plan.pinned) ++places[std::string(plan.ElementAt(pin.index).group)];
  for (const auto& [group, least] : fairness.min_counts)
    places[group] = std::max(places[group], least);
  int total = 0;
  for (const auto& [group, count] : places) total += count;
  return total <= plan.k();
}

std::optional<std::string> SpacingAgainst(const Plan& plan, const ScoredRow& entering, int place) {
  std::vector<ValueKey> keys;
  for (const CountedRule& rule : plan.rules) {
    rule.KeysOf(plan.TagsOf(entering), keys);
    for (const ValueKey key : keys) {
      std::vector<int> places;
      for (const ScoredRow& pin : plan.pinned) {
        if (pin.place > 0 && HasValue(plan, pin, rule, key)) places.push_back(pin.place);
      }
      std::ranges::sort(places);
      if (!KeepsSpacing(places, place, rule.others.per_span, rule.others.span))
        return "the spacing of " + NameOf(rule);
    }
  }
  return std::nullopt;
}

// Pins the element, or says why not.
std::optional<Explanation> TryPin(Plan& plan, const std::string& id, int place, bool has_room) {
  auto pinned = std::ranges::find(
      plan.pinned, id, [&](const ScoredRow& row) { return plan.ElementAt(row.index).id; });
  const bool is_included = pinned != plan.pinned.end();
  const std::optional<Index> index = is_included ? pinned->index : plan.list().Find({id})[0];
  if (std::optional<Explanation> barred = is_included ? std::nullopt : WhyBarred(plan, id, index))
    return barred;

  const ScoredRow row = is_included ? *pinned : plan.RowAt(*index);
  std::optional<std::string> cap =
      is_included ? std::nullopt : MaximumAgainst(plan, plan.pinned, row);
  if (!cap && !is_included && !HasRoom(plan, row)) cap = "the places that are pinned or reserved";
  if (!cap) cap = SpacingAgainst(plan, row, place);
  if (!cap && !has_room) cap = "the spacing of the rules, on a page this short";
  if (cap) return Explanation{id, Reason::kCapped, *std::move(cap)};
  if (!is_included) pinned = plan.pinned.insert(pinned, row);
  pinned->is_pinned = true;
  pinned->place = static_cast<uint16_t>(place);
  return std::nullopt;
}

}  // namespace

bool HasValue(const Plan& plan, const ScoredRow& row, const CountedRule& rule, ValueKey key) {
  bool has = false;
  ForEachKeyOf(plan.TagsOf(row), rule.attribute, [&](ValueKey own) { has |= own == key; });
  return has;
}

std::string NameOf(const CountedRule& rule) {
  return "the rule on " + (rule.attribute.empty() ? "the group" : Quote(rule.attribute));
}

std::optional<Explanation> WhyBarred(const Plan& plan, const std::string& id,
                                     std::optional<Index> index) {
  const Request& request = plan.request;
  if (!index)
    return Explanation{id, Reason::kNotHeld,
                       plan.pool.complete ? "" : "the sketch may have let it go"};
  for (const auto& [ids, name] : {std::pair(&request.exclude, "exclude"),
                                  {&request.away_from, "away_from"},
                                  {&request.like, "like"},
                                  {&request.in_other_rows, "another row"}}) {
    if (std::ranges::count(*ids, id) > 0) return Explanation{id, Reason::kExcluded, name};
  }
  if (std::ranges::binary_search(plan.named.seen, *index))
    return Explanation{id, Reason::kSeen, "user"};
  const Tags tags = plan.list().TagsAt(plan.list().Locate(*index), *index);
  for (size_t i = 0; i < request.where.size(); ++i) {
    Filter condition;
    condition.Require(request.where[i]);
    if (condition.Allows(tags)) continue;
    const std::string& attribute = request.where[i].attribute;
    const std::string subject = !attribute.empty()                ? "attribute " + Quote(attribute)
                                : request.where[i].either.empty() ? "the group"
                                                                  : "either";
    return Explanation{id, Reason::kFiltered, absl::StrCat("where[", i, "] (", subject, ")")};
  }
  return std::nullopt;
}

std::optional<std::string> MaximumAgainst(const Plan& plan, const ScoredRows& rows,
                                          const ScoredRow& entering) {
  const Fairness& fairness = plan.request.fairness;
  const std::string group(plan.ElementAt(entering.index).group);
  const auto quota = fairness.quotas.find(group);
  const int most = fairness.quotas.empty()          ? fairness.Most(group)
                   : quota == fairness.quotas.end() ? 0
                                                    : quota->second;
  if (most < plan.k() && std::ranges::count(rows, entering.group, &ScoredRow::group) >= most)
    return absl::StrCat("the fairness allows ", most, " of group ", Quote(group));
  std::vector<ValueKey> keys;
  for (const CountedRule& rule : plan.rules) {
    rule.KeysOf(plan.TagsOf(entering), keys);
    for (const ValueKey key : keys) {
      const int allowed = rule.RangeOf(key).most;
      const auto has_it = [&](const ScoredRow& row) { return HasValue(plan, row, rule, key); };
      if (allowed < plan.k() && std::ranges::count_if(rows, has_it) >= allowed)
        return absl::StrCat(NameOf(rule), " allows ", allowed, " of its value");
    }
  }
  return std::nullopt;
}

void AddPins(Plan& plan, size_t most_pins) {
  std::map<int, const std::string*> by_place;
  for (const auto& [id, place] : plan.request.pins) by_place[place] = &id;
  size_t tried = 0;
  for (const auto& [place, id] : by_place) {
    std::optional<Explanation> skipped = TryPin(plan, *id, place, tried++ < most_pins);
    if (skipped) plan.skipped_pins.push_back(*std::move(skipped));
  }
  for (const ScoredRow& pin : plan.pinned) {
    if (pin.index < plan.list().size()) plan.named.unavailable.insert(pin.index);
  }
}

}  // namespace fairpick
