#include "core/solve/collector.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/prefetch.h"
#include "core/solve/rule_leaders.h"
#include "core/solve/sieve.h"

namespace fairpick {
namespace {

// Among fewer elements than this, a sieve saves no time.
constexpr size_t kLeastToSieve = 2'000;

}  // namespace

Collector::Collector(const Config& config, const RowSet& rows, const Request& request,
                     const NamedIds& named, Groups& groups, RuleValues& values)
    : rows_(rows),
      list_(rows.list()),
      request_(request),
      named_(named),
      groups_(groups),
      values_(values),
      stride_(config.space().stride()),
      relevance_(config.space(), request) {}

std::vector<Eligible> Collector::Collect(const Wanted& wanted, bool leaders_will_do,
                                         Cancelled cancelled) {
  for (const NamedIds::Candidate& pin : named_.pinned) {
    const auto [block, row] = list_.Locate(pin.index);
    AddRow(*block, row, pin.index, pin.score);
    eligible_.back().pinned = true;
  }
  auto origin = static_cast<Index>(list_.size());
  for (const Element& guest : request_.include_elements) {
    has_scores_ |= guest.score.has_value();
    Add(origin++, KeyOf(guest.group),
        CandidateScore(request_, guest.id) + relevance_.Of(guest.View(), 1));
    eligible_.back().pinned = true;
  }
  if (!request_.candidates.empty()) {
    AddCandidates();
  } else if (!leaders_will_do || rows_.size() < kLeastToSieve || !AddLeaders(wanted, cancelled)) {
    AddAll();
  }
  return std::move(eligible_);
}

void Collector::Add(Index origin, GroupKey key, double relevance, const float* point) {
  const GroupIndex group = groups_.IndexOf(key);
  ++groups_.supplies()[group].available;
  eligible_.push_back({origin, group, relevance, false, point});
}

void Collector::Add(Index index, ElementList::Location location, double relevance) {
  const auto [block, row] = location;
  has_scores_ |= !std::isnan(block->scores[row]);
  Add(index, block->groups[row], relevance,
      block->points == nullptr ? nullptr : block->points + row * stride_);
}

void Collector::AddRow(const Block& block, size_t row, Index index, double extra) {
  Add(index, {&block, row}, extra + relevance_.Of(list_, block, row, index));
}

void Collector::AddCandidates() {
  eligible_.reserve(eligible_.size() + named_.candidates.size());
  // Their rows lie all over memory, so all are sent for before any is read.
  std::vector<ElementList::Location> locations;
  locations.reserve(named_.candidates.size());
  for (const NamedIds::Candidate& candidate : named_.candidates) {
    const auto [block, row] = locations.emplace_back(list_.Locate(candidate.index));
    Prefetch(&block->groups[row]);
    Prefetch(&block->scores[row]);
  }
  for (size_t i = 0; i < locations.size(); ++i) {
    const auto [index, score] = named_.candidates[i];
    if (!named_.settled[index]) AddRow(*locations[i].block, locations[i].row, index, score);
  }
}

void Collector::AddAll() {
  eligible_.reserve(eligible_.size() + rows_.size());
  for (const Block& block : list_.blocks()) {
    rows_.ForEachIn(block, [&](size_t row, Index index) {
      if (!named_.settled[index]) AddRow(block, row, index);
    });
  }
}

bool Collector::AddLeaders(Wanted wanted, Cancelled cancelled) {
  const std::vector<GroupKey> keys(groups_.keys().begin(), groups_.keys().end());
  const Sieving sieving{rows_, relevance_, cancelled};
  std::vector<bool> settled = named_.settled;
  const auto find = [&](const Wanted& room) {
    return FindLeaders(sieving, {}, settled, room.Times(kShortlistPages), keys);
  };
  const auto add = [&](const std::vector<Leader>& leaders) {
    for (const Leader& leader : leaders) {
      settled[leader.index] = true;
      Add(leader.index, leader.location, leader.relevance);
    }
  };
  if (values_.active()) relevance_.KeepEstimates();
  std::vector<Leader> leaders = find(wanted);
  if (values_.active() && !AddRuleLeaders(sieving, settled, wanted, groups_, values_, leaders))
    return false;
  add(leaders);
  if (request_.on_shortfall == OnShortfall::kFill && !CanMeet(wanted, groups_.supplies())) {
    // The places that were kept for a short group go first to others within their shares, and
    // only then beyond those.
    for (size_t i = 0; i < keys.size(); ++i) {
      int& least = wanted.listed.groups[i].least;
      least = std::min(least, groups_.supplies()[i].available);
    }
    add(find(wanted));
    if (!CanMeet(wanted, groups_.supplies())) add(find(WantedToFill(request_, groups_.listed())));
  }
  for (const Block* block = list_.blocks().begin();
       block != list_.blocks().end() && !left_some_out_; ++block)
    rows_.ForEachIn(*block,
                    [&](size_t /*row*/, Index index) { left_some_out_ |= !settled[index]; });
  return true;
}

}  // namespace fairpick
