#include "core/retrieve/shortlist.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"

namespace fairpick {
namespace {

// Coarse scores, such as ratings, leave the choice among many to diversity.
constexpr size_t kMostTies = 2'000;
constexpr size_t kFirstCoordinates = 16;  // A cache line.

// Two of a million points share a hash with a chance of 3 in 100 million. Most differ within their
// first coordinates, and the rest of those is never read.
void MarkCopies(const Plan& plan, ScoredRows& rows) {
  if (plan.request.share_to_keep() == 1) return;
  const Space space = plan.config.space();
  PointBuffer room(space.stride());
  const auto hash_of = [&](const ScoredRow& row, size_t coordinates) {
    const auto* bytes = reinterpret_cast<const char*>(plan.PointOf(row, room.data()));
    return absl::HashOf(absl::string_view(bytes, coordinates * sizeof(float)));
  };
  const size_t dimension = space.dimension();
  // By the hash of a beginning: the first row that had it, until that is among the `points`.
  absl::flat_hash_map<size_t, const ScoredRow*> beginnings(rows.size());
  absl::flat_hash_set<size_t> points;
  const auto is_new = [&](const ScoredRow& row) {
    const auto [entry, is_first] =
        beginnings.try_emplace(hash_of(row, std::min(dimension, kFirstCoordinates)), &row);
    if (is_first) return true;
    if (const ScoredRow* first = std::exchange(entry->second, nullptr))
      points.insert(hash_of(*first, dimension));
    return points.insert(hash_of(row, dimension)).second;
  };
  std::ranges::for_each(plan.pinned, is_new);
  for (ScoredRow& row : rows) row.is_copy = !row.is_pinned && !is_new(row);
}

void Merge(ScoredRows& rows, const ScoredRows& more) {
  const auto added = rows.insert(rows.end(), more.begin(), more.end());
  if (!std::is_sorted(added, rows.end(), kMoreRelevant))
    std::sort(added, rows.end(), kMoreRelevant);
  std::inplace_merge(rows.begin(), added, rows.end(), kMoreRelevant);
  const auto is_same = [](const ScoredRow& a, const ScoredRow& b) { return a.index == b.index; };
  rows.erase(std::unique(rows.begin(), rows.end(), is_same), rows.end());
}

// What the source would give for `room` if it had no copies. It looks ever deeper, until most of
// what it finds is distinct.
ScoredRows BestDistinct(const Plan& plan, RowSource& source,
                        absl::FunctionRef<Room(int)> room_for) {
  ScoredRows rows;
  for (size_t pages = 4 * kShortlistPages, found = 0;; pages *= 4) {
    rows = source.Best(room_for(static_cast<int>(pages)), {}, std::numeric_limits<size_t>::max());
    const size_t before = std::exchange(found, rows.size());
    MarkCopies(plan, rows);
    std::erase_if(rows, [](const ScoredRow& row) { return row.is_copy; });
    if (2 * rows.size() >= found || (found == before && pages * plan.k() > found)) break;
  }
  const Room room = room_for(kShortlistPages);
  Sieve sieve(room);
  for (const ScoredRow& row : rows) sieve.Offer(row, row.relevance);
  return sieve.FinishExactly(kMostTies);
}

bool FillsThePage(const Plan& plan, const Shares& shares, const ScoredRows& rows) {
  absl::flat_hash_map<GroupKey, int> counts;
  return std::ranges::count_if(rows, [&](const ScoredRow& row) {
           return ++counts[row.group] <= shares.Of(row.group).wanted.most;
         }) >= plan.k();
}

}  // namespace

void Extend(const Plan& plan, ScoredRows& rows, const ScoredRows& more) {
  Merge(rows, more);
  MarkCopies(plan, rows);
}

ScoredRows Shortlist(const Plan& plan, const Shares& shares, RowSource& source) {
  ScoredRows rows;
  Merge(rows, plan.pinned);
  const auto add_best = [&](absl::FunctionRef<Quotas::Range(const Shares::Share&)> range_of) {
    const auto room_for = [&](int pages) { return shares.RoomFor(pages, range_of); };
    Extend(plan, rows, source.Best(room_for(kShortlistPages), {}, kMostTies));
    if (std::ranges::any_of(rows, &ScoredRow::is_copy))
      Extend(plan, rows, BestDistinct(plan, source, room_for));
  };
  add_best([](const Shares::Share& share) { return share.wanted; });
  if (plan.request.on_shortfall != OnShortfall::kFill) return rows;

  // The places that were kept for a short group go first to others within their shares, and only
  // then beyond those.
  const auto is_short = [&](const Shares::Share& share) {
    return std::ranges::count(rows, KeyOf(share.label), &ScoredRow::group) < share.wanted.least;
  };
  if (std::ranges::any_of(shares.listed(), is_short))
    add_best([](const Shares::Share& share) { return Quotas::Range{0, share.wanted.most}; });
  if (!FillsThePage(plan, shares, rows))
    add_best([](const Shares::Share& share) { return Quotas::Range{0, share.most_to_fill}; });
  return rows;
}

}  // namespace fairpick
