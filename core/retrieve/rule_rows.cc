#include "core/retrieve/rule_rows.h"

#include <algorithm>
#include <limits>
#include <list>
#include <map>
#include <set>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "core/retrieve/shortlist.h"

namespace fairpick {
namespace {

constexpr int kRulePages = 3;      // How many pages a scan finds rows for.
constexpr size_t kMostScans = 48;  // So many take as long as scoring every row.

// A rule's number and a value's key. The group has the number kGroup.
using RuleValue = std::pair<int, ValueKey>;
constexpr int kGroup = -1;
constexpr RuleValue kUnlistedGroups{-2, 0};

class RuleRowFinder {
 public:
  RuleRowFinder(const Plan& plan, const Shares& shares, RowSource& source,
                const ScoredRows& shortlist)
      : plan_(plan), shares_(shares), source_(source), shortlist_(shortlist), spare_(plan.k()) {
    for (const Shares::Share& share : shares.listed()) spare_ -= share.wanted.least;
    std::ranges::remove_copy_if(shortlist, std::back_inserter(open_), &ScoredRow::is_pinned);
    NoteScan({}, open_, plan.k() * kShortlistPages);
  }

  std::optional<ScoredRows> Find() {
    for (const CountedRule& rule : plan_.rules) {
      for (const CountedRule::Named& value : rule.named) FindHolders(rule, value.key);
    }
    for (const ScoredRow& pin : plan_.pinned) Place(pin);
    while (filled_ < plan_.k() && scans_.size() <= kMostScans && FillNextPlace()) {
    }
    return scans_.size() <= kMostScans ? std::optional(std::move(found_)) : std::nullopt;
  }

 private:
  // Every row that has none of the barred values, and is more relevant than the last, is known.
  struct Scan {
    std::set<RuleValue> barred;
    double last;
  };

  template <class Rows>
  void NoteScan(std::set<RuleValue> barred, const Rows& rows, int wanted) {
    const bool found_all = std::ssize(rows) < wanted;
    scans_.push_back({std::move(barred), found_all
                                             ? -std::numeric_limits<double>::infinity()
                                             : std::next(rows.begin(), wanted - 1)->relevance});
  }

  ScoredRows ScanFor(const Filter& filter, int pages, int places_each) {
    Room room = shares_.RoomFor(pages, [&](const Shares::Share& share) {
      return Quotas::Range{0, share.wanted.most > 0 ? places_each : 0};
    });
    room.places = pages * places_each;
    ScoredRows rows = source_.Best(room, filter, 0);
    found_.insert(found_.end(), rows.begin(), rows.end());
    return rows;
  }

  void FindHolders(const CountedRule& rule, ValueKey key) {
    const int least = std::min(rule.RangeOf(key).least, plan_.k());
    if (least == 0 || scans_.size() > kMostScans) return;
    Filter with_value;
    with_value.RequireAnyOf(rule.attribute, {key});
    // The other rules may keep many of them off the page too.
    const auto holds = [&](const ScoredRow& row) { return with_value.Allows(plan_.TagsOf(row)); };
    if (std::ranges::count_if(shortlist_, holds) >= least * kShortlistPages) return;
    ScanFor(with_value, kShortlistPages, least);
    scans_.push_back({.last = std::numeric_limits<double>::infinity()});  // It only counts.
  }

  bool FillNextPlace() {
    auto best = BestThatFits();
    const double relevance =
        best != open_.end() ? best->relevance : -std::numeric_limits<double>::infinity();
    if (relevance < scans_[0].last) {
      std::set<RuleValue> barred = Barred();
      const auto proves_it_best = [&](const Scan& scan) {
        return scan.last <= relevance && std::ranges::includes(barred, scan.barred);
      };
      if (std::ranges::none_of(scans_, proves_it_best)) {
        const ScoredRows rows = ScanFor(FilterWithout(barred), kRulePages, plan_.k());
        NoteScan(std::move(barred), rows, kRulePages * plan_.k());
        open_.merge({rows.begin(), rows.end()}, kMoreRelevant);
        best = BestThatFits();
      }
    }
    if (best == open_.end()) return false;
    Place(*best);
    return true;
  }

  // Drops the rows that can never fit.
  std::list<ScoredRow>::iterator BestThatFits() {
    for (auto row = open_.begin(); row != open_.end();) {
      bool never = placed_.contains(row->index);
      bool not_yet = false;
      ForEachValue(*row, [&](RuleValue value) {
        never = never || IsFull(value);
        not_yet = not_yet || IsTooNear(value);
      });
      if (!never && !not_yet) return row;
      row = never ? open_.erase(row) : std::next(row);
    }
    return open_.end();
  }

  void Place(const ScoredRow& row) {
    spare_ -= CountOf({kGroup, row.group}) >= shares_.Of(row.group).wanted.least ? 1 : 0;
    ForEachValue(row, [&](RuleValue value) { places_[value].push_back(filled_); });
    placed_.insert(row.index);
    ++filled_;
  }

  template <class Visit>
  void ForEachValue(const ScoredRow& row, Visit visit) {
    visit({kGroup, row.group});
    const Tags tags = plan_.TagsOf(row);
    for (int rule = 0; rule < std::ssize(plan_.rules); ++rule) {
      plan_.rules[rule].KeysOf(tags, keys_);
      for (const ValueKey key : keys_) visit({rule, key});
    }
  }

  int CountOf(RuleValue value) const {
    const auto found = places_.find(value);
    return found == places_.end() ? 0 : static_cast<int>(found->second.size());
  }

  bool IsFull(RuleValue value) const {
    const auto [rule, key] = value;
    if (rule != kGroup) return CountOf(value) >= plan_.rules[rule].RangeOf(key).most;
    const auto [least, most] = shares_.Of(key).wanted;
    return CountOf(value) >= (spare_ > 0 ? most : least);
  }

  bool IsTooNear(RuleValue value) const {
    if (value.first == kGroup) return false;
    const Quotas::Value& range = plan_.rules[value.first].others;
    return range.span > 0 && CountOf(value) >= range.per_span &&
           places_.at(value).end()[-range.per_span] + range.span > filled_;
  }

  // The values that the row at the next place must not have.
  std::set<RuleValue> Barred() const {
    std::set<RuleValue> barred;
    if (spare_ <= 0) barred.insert(kUnlistedGroups);
    for (const Shares::Share& share : shares_.listed()) {
      if (const RuleValue group{kGroup, KeyOf(share.label)}; IsFull(group)) barred.insert(group);
    }
    for (const auto& [value, places] : places_) {
      if (IsFull(value) || IsTooNear(value)) barred.insert(value);
    }
    return barred;
  }

  Filter FilterWithout(const std::set<RuleValue>& barred) const {
    std::map<int, std::vector<ValueKey>> by_rule;
    for (const auto& [rule, key] : barred) by_rule[rule].push_back(key);
    Filter filter;
    if (by_rule.erase(kUnlistedGroups.first) > 0) {
      std::vector<ValueKey> listed;
      for (const Shares::Share& share : shares_.listed()) listed.push_back(KeyOf(share.label));
      filter.RequireAnyOf("", std::move(listed));
    }
    for (auto& [rule, keys] : by_rule)
      filter.RequireNoneOf(rule == kGroup ? "" : plan_.rules[rule].attribute, std::move(keys));
    return filter;
  }

  const Plan& plan_;
  const Shares& shares_;
  RowSource& source_;
  const ScoredRows& shortlist_;
  std::vector<Scan> scans_;  // The first is the shortlist's.
  ScoredRows found_;
  std::list<ScoredRow> open_;  // The known rows that may still fit, the most relevant first.

  // The page so far.
  int filled_ = 0;
  int spare_;  // As in QuotaCounter.
  absl::flat_hash_set<Index> placed_;
  absl::flat_hash_map<RuleValue, std::vector<int>> places_;
  std::vector<ValueKey> keys_;
};

}  // namespace

std::optional<ScoredRows> RowsForRules(const Plan& plan, const Shares& shares, RowSource& source,
                                       const ScoredRows& shortlist) {
  return RuleRowFinder(plan, shares, source, shortlist).Find();
}

}  // namespace fairpick
