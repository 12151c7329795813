#include "core/solve/rule_leaders.h"

#include <algorithm>
#include <utility>

#include "core/base/prefetch.h"
#include "core/solve/shortlist.h"

namespace fairpick {
namespace {

constexpr int kRulePages = 3;
constexpr int kMostSievings = 48;  // So many take as long as measuring every element.

// Their attributes lie all over memory, so they are sent for meanwhile.
void SortByRelevance(const ElementList& list, std::vector<Leader>& leaders) {
  for (const Leader& leader : leaders) {
    const absl::string_view attributes = list.TagsAt(leader.location, leader.index).attributes;
    Prefetch(attributes.begin());
    Prefetch(attributes.end());
  }
  std::ranges::sort(leaders, [](const Leader& a, const Leader& b) {
    return a.relevance != b.relevance ? a.relevance > b.relevance : a.index < b.index;
  });
}

// Takes elements greedily into room for kRulePages pages.
class RuleRoom {
 public:
  RuleRoom(const Sieving& sieving, std::vector<bool> settled, const Wanted& wanted, Groups& groups,
           RuleValues& values)
      : sieving_(sieving),
        taken_(std::move(settled)),
        wanted_(wanted.Times(kRulePages)),
        groups_(groups),
        values_(values),
        spare_(static_cast<int>(wanted_.listed.size)),
        counts_(values.ranges().size()) {
    for (const Quotas::Range& range : wanted_.listed.groups) spare_ -= range.least;
  }

  bool gave_up() const { return sievings_ > kMostSievings; }
  const std::vector<Leader>& found() const { return found_; }

  // `top` is the most relevant of all, in order.
  void Serve(ValueIndex value, absl::Span<const Leader> top) {
    const int least = values_.ranges()[value].least;
    const auto lacking = [&] {
      return std::min(least, values_.ranges()[value].most) * kRulePages - counts_[value];
    };
    const auto take_from = [&](absl::Span<const Leader> offered) {
      const size_t before = found_.size();
      for (const auto* next = offered.begin(); next != offered.end() && lacking() > 0; ++next)
        Offer(*next, value);
      return found_.size() > before;
    };
    take_from(top);
    Filter with_value;
    values_.RequireOf(value, with_value);
    while (lacking() > 0 && take_from(SieveFor(WithoutFull(with_value), RoomAnywhere(lacking())))) {
    }
    if (counts_[value] >= least) return;
    // Others have filled the room that these need, and a page may well prefer them.
    const std::vector<Leader> crowded_out = SieveFor(with_value, RoomAnywhere(least * kRulePages));
    found_.insert(found_.end(), crowded_out.begin(), crowded_out.end());
  }

  // It starts afresh, so that what was only needed takes no room from more relevant elements.
  void Fill(absl::Span<const Leader> top) {
    for (const Leader& leader : found_) taken_[leader.index] = false;
    std::ranges::fill(counts_, 0);
    for (const Leader& leader : top) Offer(leader);
    while (RoomLeft().listed.size > 0) {
      const size_t before = found_.size();
      for (const Leader& leader : SieveFor(WithoutFull({}), RoomLeft())) Offer(leader);
      if (found_.size() == before) return;
    }
  }

 private:
  bool IsFull(ValueIndex value) const {
    return counts_[value] >= values_.ranges()[value].most * kRulePages;
  }

  Filter WithoutFull(Filter filter) const {
    values_.Bar([&](ValueIndex value) { return IsFull(value); }, filter);
    return filter;
  }

  // What the groups have left. Every one that has been met is listed.
  Wanted RoomLeft() const {
    Wanted room{.listed = {.size = static_cast<size_t>(std::max(spare_, 0))},
                .other = wanted_.other};
    for (size_t group = 0; group < std::max(group_counts_.size(), wanted_.listed.groups.size());
         ++group) {
      const int count = group < group_counts_.size() ? group_counts_[group] : 0;
      const auto [least, most] = wanted_.Of(group);
      room.listed.groups.push_back({std::max(least - count, 0), std::max(most - count, 0)});
      room.listed.size += room.listed.groups.back().least;
    }
    return room;
  }

  // For so many of any groups that may have a place.
  Wanted RoomAnywhere(int count) const {
    Wanted room = wanted_;
    room.listed.size = count;
    for (Quotas::Range& range : room.listed.groups) range = {0, range.most > 0 ? count : 0};
    room.other.most = room.other.most > 0 ? count : 0;
    return room;
  }

  std::vector<Leader> SieveFor(const Filter& also, const Wanted& room) {
    if (++sievings_ > kMostSievings) return {};
    std::vector<Leader> leaders =
        FindLeaders(sieving_, also, taken_, room, groups_.keys().first(room.listed.groups.size()));
    SortByRelevance(sieving_.rows.list(), leaders);
    return leaders;
  }

  // One that is `needed` for a value takes no account of the groups' room.
  void Offer(const Leader& leader, std::optional<ValueIndex> needed = std::nullopt) {
    if (taken_[leader.index]) return;
    const GroupIndex group = groups_.IndexOf(leader.group);
    group_counts_.resize(std::max<size_t>(group_counts_.size(), group + 1));
    const auto [least, most] = wanted_.Of(group);
    int& count = group_counts_[group];
    if (most == 0 || (!needed && count >= least && (count >= most || spare_ <= 0))) return;
    const Values values = values_.Of(sieving_.rows.list().TagsAt(leader.location, leader.index));
    counts_.resize(values_.ranges().size());
    if (needed && !std::ranges::binary_search(values, *needed)) return;
    if (std::ranges::any_of(values, [&](ValueIndex value) { return IsFull(value); })) return;
    for (const ValueIndex value : values) ++counts_[value];
    if (!needed) spare_ -= count++ >= least ? 1 : 0;
    taken_[leader.index] = true;
    found_.push_back(leader);
  }

  const Sieving& sieving_;
  std::vector<bool> taken_;  // By index, with the settled ones.
  const Wanted wanted_;
  Groups& groups_;
  RuleValues& values_;
  int spare_;                      // As in QuotaCounter.
  std::vector<int> counts_;        // By value.
  std::vector<int> group_counts_;  // By group.
  std::vector<Leader> found_;
  int sievings_ = 0;
};

}  // namespace

bool AddRuleLeaders(const Sieving& sieving, std::vector<bool> settled, const Wanted& wanted,
                    Groups& groups, RuleValues& values, std::vector<Leader>& leaders) {
  SortByRelevance(sieving.rows.list(), leaders);
  const absl::Span<const Leader> top =
      absl::MakeSpan(leaders).subspan(0, wanted.listed.size * kShortlistPages);
  RuleRoom room(sieving, std::move(settled), wanted, groups, values);
  for (ValueIndex value = 0; value < values.named().size(); ++value) {
    if (values.ranges()[value].least > 0) room.Serve(value, top);
  }
  room.Fill(top);
  if (room.gave_up()) return false;
  leaders.insert(leaders.end(), room.found().begin(), room.found().end());
  std::ranges::sort(leaders, {}, &Leader::index);
  const auto same = [](const Leader& a, const Leader& b) { return a.index == b.index; };
  leaders.erase(std::unique(leaders.begin(), leaders.end(), same), leaders.end());
  return true;
}

}  // namespace fairpick
