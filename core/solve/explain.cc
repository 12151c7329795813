#include "core/solve/explain.h"

#include <algorithm>
#include <set>

#include "core/base/text.h"
#include "core/retrieve/pins.h"
#include "core/retrieve/rule_values.h"
#include "core/search/arrange.h"

namespace fairpick {
namespace {

// Says why elements that the request allows are not on its page. One is *outranked* unless a shown
// element that is not pinned is no more relevant. It is then *capped* if the rules let it take none
// of those places, and otherwise *too close*.
class Explainer {
 public:
  Explainer(const Plan& plan, const Retrieved& retrieved, const Indices& page)
      : plan_(plan), retrieved_(retrieved) {
    const Candidates& candidates = retrieved.candidates;
    for (const Index point : page) {
      const Index index = candidates.origins[point];
      const auto pin = std::ranges::find(plan.pinned, index, &ScoredRow::index);
      shown_.push_back(pin != plan.pinned.end() ? *pin : plan.RowAt(index));
    }
  }

  std::optional<size_t> PlaceOf(const std::string& id) const {
    const auto found = std::ranges::find(
        shown_, id, [&](const ScoredRow& row) { return plan_.ElementAt(row.index).id; });
    return found == shown_.end() ? std::nullopt : std::optional<size_t>(found - shown_.begin());
  }
  const ScoredRow& shown(size_t place) const { return shown_[place]; }

  Explanation WhyNotShown(const std::string& id, const ScoredRow& row) const {
    std::vector<size_t> rivals;  // Places, by rising relevance. The page's size stands for a gap.
    for (size_t place = 0; place < shown_.size(); ++place) {
      const bool outranks =
          retrieved_.candidates.has_budget && shown_[place].relevance > row.relevance;
      if (!shown_[place].is_pinned && !outranks) rivals.push_back(place);
    }
    std::ranges::sort(rivals, {}, [&](size_t place) { return shown_[place].relevance; });
    if (std::ssize(shown_) < plan_.k()) rivals.insert(rivals.begin(), shown_.size());
    if (rivals.empty())
      return {id, Reason::kOutranked, "every element that was chosen is more relevant"};

    std::optional<std::string> first_cap;
    for (const size_t place : rivals) {
      const std::optional<std::string> cap = CapAgainst(row, place);
      if (!cap && place < shown_.size()) return TooClose(id, row, place);
      if (!first_cap) first_cap = cap;
    }
    return {id, Reason::kCapped, first_cap.value_or("the places that are reserved for others")};
  }

 private:
  // What keeps the row from taking this place.
  std::optional<std::string> CapAgainst(const ScoredRow& row, size_t place) const {
    ScoredRows rest = shown_;
    if (place < rest.size()) rest.erase(rest.begin() + static_cast<ptrdiff_t>(place));
    if (std::optional<std::string> maximum = MaximumAgainst(plan_, rest, row)) return maximum;
    const int share = retrieved_.shares.Of(row.group).wanted.most;
    if (std::ranges::count(rest, row.group, &ScoredRow::group) >= share &&
        (place == shown_.size() || shown_[place].group != row.group))
      return absl::StrCat("the policy gives ", share, " places to group ",
                          Quote(plan_.ElementAt(row.index).group));
    rest.push_back(row);
    if (place < shown_.size()) {
      if (std::optional<std::string> minimum = MinimumFor(shown_[place], rest)) return minimum;
    }
    return SpacingAgainst(rest);
  }

  // A minimum that `page` misses, and that is nearer with `leaving` than with the page's last row.
  std::optional<std::string> MinimumFor(const ScoredRow& leaving, const ScoredRows& page) const {
    const Shares::Share& share = retrieved_.shares.Of(leaving.group);
    if (leaving.group != page.back().group &&
        std::ranges::count(page, leaving.group, &ScoredRow::group) < share.wanted.least)
      return "the fairness reserves places for group " + Quote(share.label);
    for (const CountedRule& rule : plan_.rules) {
      for (const auto& [key, text] : rule.named) {
        const auto has_it = [&, key = key](const ScoredRow& row) {
          return HasValue(plan_, row, rule, key);
        };
        if (has_it(leaving) && !has_it(page.back()) &&
            std::ranges::count_if(page, has_it) < rule.RangeOf(key).least)
          return absl::StrCat(NameOf(rule), " reserves places for ", Quote(text));
      }
    }
    return std::nullopt;
  }

  // The first rule whose spacing, with that of the rules before it, leaves the rows no order.
  std::optional<std::string> SpacingAgainst(const ScoredRows& rows) const {
    RuleValues values(plan_, rows, static_cast<int>(rows.size()));
    Points points(plan_.config.space());
    const PointBuffer unread(points.space().stride());
    for (const ScoredRow& row : rows) points.Add(unread.data(), 0, values.Of(row), row.place);
    for (size_t rule = 0; rule < plan_.rules.size(); ++rule) {
      Quotas quotas{.size = rows.size(), .values = values.ranges()};
      for (Quotas::Value& value : quotas.values) value.span = value.rule <= rule ? value.span : 0;
      if (!CanArrange(points, quotas, points.All()))
        return "the spacing of " + NameOf(plan_.rules[rule]);
    }
    return std::nullopt;
  }

  // Names the nearest of the elements that it would stand beside, or keep away from.
  Explanation TooClose(const std::string& id, const ScoredRow& row, size_t place) const {
    const Space space = plan_.config.space();
    PointBuffer own_room(space.stride());
    PointBuffer room(space.stride());
    const float* const point = plan_.PointOf(row, own_room.data());
    ScoredRows others = shown_;
    if (others.size() > 1) others.erase(others.begin() + static_cast<ptrdiff_t>(place));
    for (const Index index : plan_.named.away) others.push_back(plan_.RowAt(index));
    const auto distance_to = [&](const ScoredRow& other) {
      return space.PreciseDistance(point, plan_.PointOf(other, room.data()));
    };
    const ScoredRow nearest = std::ranges::min(others, {}, distance_to);
    return {id, Reason::kTooClose,
            absl::StrCat("it is ", distance_to(nearest), " from ",
                         Quote(plan_.ElementAt(nearest.index).id))};
  }

  const Plan& plan_;
  const Retrieved& retrieved_;
  ScoredRows shown_;
};

// Each is 1 more than the number of rows that the request allows and that are more relevant.
std::vector<int64_t> RanksOf(const ScoredRows& rows, const Plan& plan, const RowSource& source,
                             Cancelled cancelled) {
  std::vector<int64_t> ranks(rows.size(), 1);
  int64_t visited = 0;
  const auto count = [&](const ScoredRow& other) {
    for (size_t i = 0; i < rows.size(); ++i)
      ranks[i] += other.index != rows[i].index && other.relevance > rows[i].relevance ? 1 : 0;
    return ++visited % 4'096 != 0 || !cancelled();
  };
  std::ranges::for_each(plan.pinned, count);
  if (!rows.empty()) source.ForEach(count);
  return ranks;
}

}  // namespace

std::vector<Explanation> Explain(const Plan& plan, const RowSource& source,
                                 const Retrieved& retrieved, const Indices& page,
                                 Cancelled cancelled) {
  const Request& request = plan.request;
  if (request.explain.empty()) return plan.skipped_pins;
  const Explainer explainer(plan, retrieved, page);
  std::vector<Explanation> explanations;
  ScoredRows ranked;
  std::vector<size_t> owners;  // Of those.
  std::set<absl::string_view> explained;
  for (const std::string& id : request.explain) {
    if (!explained.insert(id).second) continue;
    const std::optional<size_t> place = explainer.PlaceOf(id);
    const std::optional<Index> index =
        place ? explainer.shown(*place).index : plan.list().Find({id})[0];
    const bool is_candidate =
        place || !request.has_candidates() || std::ranges::count(request.candidates, id) > 0;
    if (index && is_candidate) {
      ranked.push_back(place ? explainer.shown(*place) : plan.RowAt(*index));
      owners.push_back(explanations.size());
    }
    const auto skipped = std::ranges::find(plan.skipped_pins, id, &Explanation::id);
    if (place) {
      explanations.push_back({id, Reason::kShown, absl::StrCat("at place ", *place + 1)});
      if (skipped != plan.skipped_pins.end())
        explanations.back().detail += "; its pin is kept out by " + skipped->detail;
    } else if (skipped != plan.skipped_pins.end()) {
      explanations.push_back(*skipped);
    } else if (std::optional<Explanation> barred = WhyBarred(plan, id, index)) {
      explanations.push_back(*std::move(barred));
    } else if (!is_candidate || (!request.like.empty() && plan.named.like.empty())) {
      explanations.push_back({id, Reason::kFiltered, is_candidate ? "like" : "candidates"});
    } else {
      explanations.push_back(explainer.WhyNotShown(id, ranked.back()));
    }
  }
  const std::vector<int64_t> ranks = RanksOf(ranked, plan, source, cancelled);
  for (size_t i = 0; i < ranks.size(); ++i) {
    explanations[owners[i]].rank = ranks[i];
    if (!plan.config.audience.targets.empty() && !plan.pool.audiences.empty())
      explanations[owners[i]].price = plan.pool.audiences[0]->PriceOf(plan.TagsOf(ranked[i]));
  }
  std::ranges::copy_if(plan.skipped_pins, std::back_inserter(explanations),
                       [&](const Explanation& pin) { return !explained.contains(pin.id); });
  return explanations;
}

}  // namespace fairpick
