#include "core/retrieve/shares.h"

#include <algorithm>
#include <limits>
#include <map>

#include "absl/container/flat_hash_set.h"
#include "core/base/text.h"
#include "core/model/apportion.h"

namespace fairpick {
namespace {

using Listing = std::map<absl::string_view, Shares::Share>;

// Only the k largest unnamed groups can win a place. This lists k + 1 to learn whether there are
// more, and returns the population of those that it leaves out.
int64_t ListLargest(const Plan& plan, const RowSource& source, Listing& listing) {
  constexpr size_t kAll = std::numeric_limits<size_t>::max();
  // The paper's post-processing settles ties and finds a pool's guesses by label, so it needs all.
  const bool all = !plan.request.refine || plan.pool.guesses;
  const size_t wanted = all ? kAll : plan.k() + 1 + listing.size();
  // A count that stops short must leave a group unlisted, to show that there are others.
  const size_t enough = all ? kAll : wanted + listing.size();
  std::vector<GroupSize> sizes = source.CountGroups(enough);

  int64_t unlisted = 0;
  for (const GroupSize& size : sizes) unlisted += size.population;
  if (plan.pool.populations.empty()) unlisted = static_cast<int64_t>(source.size());
  absl::flat_hash_set<GroupKey> named;
  for (auto& [label, share] : listing) {
    named.insert(KeyOf(label));
    if (sizes.size() > enough) share.population = 1;  // The count may have stopped short of it.
  }
  const size_t largest = std::min(wanted, sizes.size());
  std::ranges::partial_sort(
      sizes, sizes.begin() + largest, [](const GroupSize& a, const GroupSize& b) {
        return a.population != b.population ? a.population > b.population : a.first < b.first;
      });
  for (size_t i = 0; i < sizes.size(); ++i) {
    if (i < largest || named.contains(sizes[i].key))
      listing[plan.list()[sizes[i].first].group].population = sizes[i].population;
  }
  for (const auto& [label, share] : listing) unlisted -= share.population;
  return unlisted;
}

}  // namespace

absl::StatusOr<Shares> Shares::For(const Plan& plan, const RowSource& source) {
  const Fairness& fairness = plan.request.fairness;
  Listing listing;
  for (const ScoredRow& pin : plan.pinned) ++listing[plan.ElementAt(pin.index).group].reserved;
  for (const GroupCounts* named : {&fairness.quotas, &fairness.min_counts, &fairness.max_counts}) {
    for (const auto& [label, places] : *named) listing.try_emplace(label);
  }
  const bool has_policy = fairness.policy.value_or(Policy::kNone) != Policy::kNone;
  const int64_t other_population =
      has_policy || plan.pool.guesses ? ListLargest(plan, source, listing) : 0;

  Shares shares;
  shares.k_ = plan.k();
  shares.other_.most_to_fill = fairness.max_per_group.value_or(plan.k());
  if (fairness.policy == Policy::kNone) shares.other_.wanted.most = shares.other_.most_to_fill;
  int reserved = 0;
  for (auto& [label, share] : listing) {
    share.label = std::string(label);
    share.most_to_fill = fairness.Most(share.label);
    Quotas::Range bounds{fairness.Least(share.label), share.most_to_fill};
    if (!fairness.quotas.empty()) {
      const auto quota = fairness.quotas.find(share.label);
      bounds.least = bounds.most = quota == fairness.quotas.end() ? 0 : quota->second;
      if (quota != fairness.quotas.end() && quota->second == 0) share.most_to_fill = 0;
    }
    if (share.reserved > bounds.most) {
      return Invalid("the request includes ", share.reserved, " elements of group ", Quote(label),
                     ", but the summary may hold only ", bounds.most);
    }
    reserved += share.reserved = std::max(share.reserved, bounds.least);
    share.wanted = {share.reserved, bounds.most};
    shares.places_.emplace(KeyOf(label), shares.listed_.size());
    shares.listed_.push_back(std::move(share));
  }
  if (reserved > plan.k()) {
    return Invalid("the included elements and fairness.min_counts together need ", reserved,
                   " places, more than k = ", plan.k());
  }
  if (has_policy) shares.ApplyPolicy(plan.request, other_population);
  return shares;
}

void Shares::ApplyPolicy(const Request& request, int64_t other_population) {
  const bool equal = request.fairness.policy == Policy::kEqual;
  const int64_t other_weight = equal ? 0 : other_population;
  int64_t total_weight = other_weight;
  int present = 0;
  std::vector<Claim> claims;
  for (const Share& share : listed_) {
    claims.push_back({.weight = equal ? int64_t{share.population > 0} : share.population,
                      .priority = share.population,
                      .least = share.reserved,
                      .most = share.population > 0 ? share.wanted.most : share.reserved});
    total_weight += claims.back().weight;
    present += claims.back().most > 0 ? 1 : 0;
  }
  const std::vector<int> places = Apportion(k_, claims, other_weight);
  // With more groups than places, rounding would give the same few of the small ones a place every
  // time. Those places are open to all whose exact share is below one, except in the paper's
  // post-processing, whose time grows with the groups that may have one.
  const bool open = present > k_ && request.refine;
  for (size_t i = 0; i < listed_.size(); ++i) {
    const bool is_small = claims[i].least == 0 && claims[i].most > 0 && places[i] <= 1 &&
                          claims[i].weight * k_ < total_weight;
    listed_[i].wanted =
        open && is_small ? Quotas::Range{0, 1} : Quotas::Range{places[i], places[i]};
  }
  other_.wanted.most = other_population > 0 ? 1 : 0;
  groups_compete_ = equal && total_weight > k_;
  has_one_group_ = present == 1 && other_population == 0;
}

void Shares::AllowGaps() {
  if (!has_one_group_) return;
  for (Share& share : listed_) share.wanted.least = share.reserved;
}

Room Shares::RoomFor(int pages, absl::FunctionRef<Quotas::Range(const Share&)> range_of) const {
  const auto scaled = [&](const Share& share) {
    const auto [least, most] = range_of(share);
    return Quotas::Range{least * pages, most * pages};
  };
  Room room{k_ * pages, scaled(other_)};
  for (const auto& [key, place] : places_) room.listed.emplace(key, scaled(listed_[place]));
  return room;
}

Quotas Shares::Attainable(absl::Span<const GroupKey> groups, absl::Span<const int> rows, bool fill,
                          bool beyond) const {
  Quotas quotas;
  int missing = 0;
  for (const Share& share : listed_) missing += share.wanted.least;
  int64_t room = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    const auto [least, most] = Of(groups[i]).wanted;
    quotas.groups.push_back({std::min(least, rows[i]), std::min(most, rows[i])});
    missing -= quotas.groups[i].least;
    room += quotas.groups[i].most;
  }
  // If the shares are short, every group gives all of its own, and the rest comes from beyond them.
  const bool is_short = room < k_;
  for (size_t i = 0; fill && (is_short || beyond) && i < groups.size(); ++i) {
    Quotas::Range& range = quotas.groups[i];
    const int within = std::exchange(range.most, std::min(Of(groups[i]).most_to_fill, rows[i]));
    if (is_short) range.least = within;
    room += range.most - within;
  }
  quotas.size = std::min<int64_t>(room, fill ? k_ : k_ - missing);
  return quotas;
}

}  // namespace fairpick
