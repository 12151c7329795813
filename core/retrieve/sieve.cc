#include "core/retrieve/sieve.h"

#include <algorithm>

namespace fairpick {

double Sieve::CutoffOf(const Filling& group) const {
  return group.most == 0 ? kEndless
                         : std::min({top_at_, group.least_at, std::max(group.most_at, spare_at_)});
}

double Sieve::CutoffOf(GroupKey group) const {
  const auto found = groups_.find(group);
  return CutoffOf(found == groups_.end() ? Filling(room_.other) : found->second);
}

void Sieve::Offer(const ScoredRow& row, double high) {
  if (RulesOut(high, row.group)) return;
  const double cutoff = CutoffOf(row.group);
  if (high < cutoff || cutoff == kEndless) return;
  (row.relevance > cutoff ? contenders_ : waiting_).push_back({row, high});
  if (contenders_.size() >= next_raise_) RaiseCutoffs();
}

void Sieve::RaiseCutoffs() {
  if (next_raise_ > 0 && contenders_.size() == sorted_) return;
  groups_.clear();
  groups_.reserve(contenders_.size() + room_.listed.size());
  int spare = room_.places;
  for (const auto& [key, range] : room_.listed)
    spare -= groups_.try_emplace(key, range).first->second.least;
  spare_at_ = spare == 0 ? kEndless : -kEndless;

  const auto fresh = contenders_.begin() + static_cast<int64_t>(sorted_);
  std::ranges::sort(fresh, contenders_.end(), kMoreRelevant, &Bounded::row);
  std::ranges::inplace_merge(contenders_, fresh, kMoreRelevant, &Bounded::row);
  int kept = 0;
  for (const Bounded& contender : contenders_) {
    const double low = contender.row.relevance;
    Filling& group = groups_.try_emplace(contender.row.group, room_.other).first->second;
    const bool fits = group.count < group.least || (group.count < group.most && spare > 0);
    if (fits) {
      if (++group.count == group.least) group.least_at = low;
      if (group.count == group.most) group.most_at = low;
      if (group.count > group.least && --spare == 0) spare_at_ = low;
    }
    if (fits || kept < room_.places) {
      contenders_[kept++] = contender;
      if (kept == room_.places) top_at_ = low;
    } else if (contender.high >= CutoffOf(group)) {
      waiting_.push_back(contender);
    }
  }
  contenders_.resize(sorted_ = kept);
  next_raise_ = kept + 2 * static_cast<size_t>(room_.places) + room_.listed.size();

  hints_.fill(CutoffOf(Filling(room_.other)));
  for (const auto& [key, range] : room_.listed) {
    double& hint = hints_[key % hints_.size()];
    hint = std::min(hint, CutoffOf(key));
  }
  lowest_cutoff_ = std::ranges::min(hints_);
}

std::pair<std::vector<Sieve::Bounded>, std::vector<Sieve::Bounded>> Sieve::Finish() {
  RaiseCutoffs();
  std::erase_if(waiting_, [&](const Bounded& e) { return e.high < CutoffOf(e.row.group); });
  return {std::move(contenders_), std::move(waiting_)};
}

ScoredRows Sieve::FinishExactly(size_t most_ties) {
  auto [best, ties] = Finish();
  if (!ties.empty()) {  // Which of equal rows have set the cutoffs depends on which came first.
    contenders_ = std::move(best);
    contenders_.insert(contenders_.end(), ties.begin(), ties.end());
    waiting_.clear();
    std::tie(best, ties) = Finish();
  }
  const size_t count = std::min(ties.size(), most_ties);
  ScoredRows rows;
  rows.reserve(best.size() + count);
  for (const Bounded& each : best) rows.push_back(each.row);
  for (size_t i = 0; i < count; ++i) rows.push_back(ties[i * ties.size() / count].row);
  std::inplace_merge(rows.begin(), rows.begin() + std::ssize(best), rows.end(), kMoreRelevant);
  return rows;
}

}  // namespace fairpick
