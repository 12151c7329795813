#include "core/solve/gather.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/solve/draw.h"
#include "core/solve/groups.h"
#include "core/solve/named_ids.h"
#include "core/solve/shortlist.h"
#include "core/solve/sieve.h"

namespace fairpick {
namespace {

// Among fewer elements than this, a sieve saves no time.
constexpr size_t kLeastToSieve = 2'000;

std::vector<absl::string_view> PinnedLabels(const ElementList& list, const Request& request,
                                            const NamedIds& named) {
  std::vector<absl::string_view> labels;
  labels.reserve(named.pinned.size() + request.include_elements.size());
  for (const NamedIds::Candidate& pin : named.pinned) labels.push_back(list[pin.index].group);
  for (const Element& element : request.include_elements) labels.emplace_back(element.group);
  return labels;
}

// Candidates share the places as if they were the whole window.
std::vector<GroupSize> CountCandidateGroups(const ElementList& list, const NamedIds& named) {
  std::vector<GroupSize> sizes;
  absl::flat_hash_map<GroupKey, size_t> places;
  for (const NamedIds::Candidate& candidate : named.candidates) {
    const auto [block, row] = list.Locate(candidate.index);
    const GroupKey key = block->groups[row];
    const auto [place, is_new] = places.try_emplace(key, sizes.size());
    if (is_new) sizes.push_back({key, candidate.index, 0});
    ++sizes[place->second].population;
  }
  return sizes;
}

// Lists the elements that a request may choose among, and counts them in their groups' supplies.
class Collector {
 public:
  Collector(const Config& config, const Pool& pool, const Request& request, const NamedIds& named,
            Groups& groups)
      : list_(*pool.elements),
        request_(request),
        named_(named),
        groups_(groups),
        stride_(config.space().stride()),
        relevance_(config.space(), request) {}

  bool has_scores() const { return has_scores_; }
  // Whether it has ruled out elements for their relevance, which then does not tie everywhere.
  bool left_some_out() const { return left_some_out_; }

  std::vector<Eligible> Collect(const Wanted& wanted, Cancelled cancelled) {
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
    } else if (request_.share_to_keep() && list_.size() >= kLeastToSieve) {
      AddLeaders(wanted, cancelled);
    } else {
      AddAll();
    }
    return std::move(eligible_);
  }

 private:
  void Add(Index origin, GroupKey key, double relevance, const float* point = nullptr) {
    const GroupIndex group = groups_.IndexOf(key);
    ++groups_.supplies()[group].available;
    eligible_.push_back({origin, group, relevance, false, point});
  }

  void AddRow(const Block& block, size_t row, Index index, double extra = 0) {
    has_scores_ |= !std::isnan(block.scores[row]);
    Add(index, block.groups[row], extra + relevance_.Of(list_, block, row, index),
        block.points == nullptr ? nullptr : block.points + row * stride_);
  }

  void AddCandidates() {
    eligible_.reserve(eligible_.size() + named_.candidates.size());
    // Their rows lie all over memory, so all are sent for before any is read.
    std::vector<ElementList::Location> locations;
    locations.reserve(named_.candidates.size());
    for (const NamedIds::Candidate& candidate : named_.candidates) {
      const auto [block, row] = locations.emplace_back(list_.Locate(candidate.index));
      __builtin_prefetch(&block->groups[row]);
      __builtin_prefetch(&block->scores[row]);
    }
    for (size_t i = 0; i < locations.size(); ++i) {
      const auto [index, score] = named_.candidates[i];
      if (!named_.settled[index]) AddRow(*locations[i].block, locations[i].row, index, score);
    }
  }

  void AddAll() {
    eligible_.reserve(eligible_.size() + list_.size());
    for (const Block& block : list_.blocks()) {
      block.ForEachLive([&](size_t row, Index index) {
        if (!named_.settled[index]) AddRow(block, row, index);
      });
    }
  }

  void AddLeaders(Wanted wanted, Cancelled cancelled) {
    const std::vector<GroupKey> keys(groups_.keys().begin(), groups_.keys().end());
    std::vector<bool> settled = named_.settled;
    const auto add = [&](const Wanted& room) {
      for (const Leader& leader : FindLeaders(list_, settled, relevance_, room, keys, cancelled)) {
        has_scores_ = has_scores_ || list_[leader.index].score.has_value();
        settled[leader.index] = true;
        Add(leader.index, leader.group, leader.relevance);
      }
    };
    add(wanted);
    if (request_.on_shortfall == OnShortfall::kFill && !CanMeet(wanted, groups_.supplies())) {
      // The places that were kept for a short group go first to others within their shares, and
      // only then beyond those.
      for (size_t i = 0; i < keys.size(); ++i) {
        int& least = wanted.listed.groups[i].least;
        least = std::min(least, groups_.supplies()[i].available);
      }
      add(wanted);
      if (!CanMeet(wanted, groups_.supplies())) add(WantedToFill(request_, groups_.listed()));
    }
    left_some_out_ = std::ranges::find(settled, false) != settled.end();
  }

  const ElementList& list_;
  const Request& request_;
  const NamedIds& named_;
  Groups& groups_;
  const size_t stride_;
  Relevance relevance_;
  std::vector<Eligible> eligible_;
  bool has_scores_ = false;
  bool left_some_out_ = false;
};

// Keeps the order within each group.
std::vector<Eligible> InGroupOrder(std::vector<Eligible> eligible, size_t group_count) {
  if (group_count == 1) return eligible;
  std::vector<size_t> starts(group_count + 1);
  for (const Eligible& element : eligible) ++starts[element.group + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Eligible> ordered(eligible.size());
  for (const Eligible& element : eligible) ordered[starts[element.group]++] = element;
  return ordered;
}

// With `groups_compete`, draws depend mostly on the group. The best of a large group's many draws
// would otherwise always win.
void AddPoints(const Pool& pool, const Request& request, const std::vector<Eligible>& eligible,
               bool groups_compete, Candidates& candidates) {
  const Space& space = candidates.space;
  const size_t ready = pool.elements->holds_points() ? pool.elements->size() : 0;
  const size_t to_prepare = std::count_if(eligible.begin(), eligible.end(),
                                          [&](const Eligible& e) { return e.origin >= ready; });
  candidates.own_points = PointBuffer(to_prepare * space.stride());
  candidates.relevance.reserve(eligible.size());
  candidates.origins.reserve(eligible.size());
  float* next = candidates.own_points.data();
  const double group_part = groups_compete ? 0.9 : 0;
  for (const Eligible& element : eligible) {
    const float* point = element.point;
    if (point == nullptr) point = ElementAt(pool, request, element.origin).vector.data();
    if (element.origin >= ready) {
      space.Prepare({point, space.dimension()}, next);
      point = std::exchange(next, next + space.stride());
    }
    if (element.pinned) candidates.pinned.push_back(static_cast<Index>(candidates.points.size()));
    candidates.points.Add(point, element.group);
    candidates.relevance.push_back(element.relevance);
    candidates.origins.push_back(element.origin);
    if (!request.seed) continue;
    const ElementView view = ElementAt(pool, request, element.origin);
    candidates.draws.push_back((1 - group_part) * Draw(*request.seed, view.id) +
                               group_part * Draw(~*request.seed, view.group));
  }
}

absl::Status ShortfallError(const std::vector<Shortfall>& shortfalls, const Pool& pool) {
  const Shortfall& first = shortfalls.front();
  return absl::FailedPreconditionError(absl::StrCat(
      "too few elements: ", first.group ? "group " + Quote(*first.group) : "the summary", " needs ",
      first.wanted, ", found ", first.found,
      shortfalls.size() > 1 ? absl::StrCat(" (and ", shortfalls.size() - 1, " more)") : "",
      pool.complete ? "" : "; the window may have more than the sketch holds: see keep all"));
}

}  // namespace

ElementView ElementAt(const Pool& pool, const Request& request, Index origin) {
  const size_t held = pool.elements->size();
  return origin < held ? (*pool.elements)[origin] : request.include_elements[origin - held].View();
}

absl::StatusOr<Gathered> Gather(const Config& config, const Pool& pool, const Request& resolved,
                                Cancelled cancelled) {
  const ElementList& list = *pool.elements;
  FAIRPICK_ASSIGN_OR_RETURN(NamedIds named, FindNamedIds(config, list, resolved));
  const auto count = [&](size_t enough) {
    if (!resolved.candidates.empty()) return CountCandidateGroups(list, named);
    if (resolved.fairness.policy == Policy::kEqual) return CountGroups(list, enough);
    return CountLargeGroups(list, *resolved.fairness.k, enough);
  };
  Groups groups(pool, resolved, PinnedLabels(list, resolved, named),
                resolved.candidates.empty() ? list.size() : named.candidates.size(), count);
  FAIRPICK_ASSIGN_OR_RETURN(const Wanted wanted,
                            WantedOf(resolved, groups.listed(), groups.other_population()));
  Collector collector(config, pool, resolved, named, groups);
  std::vector<Eligible> eligible = collector.Collect(wanted, cancelled);
  Demand demand = DemandOf(resolved, wanted, groups.supplies());
  if (!demand.shortfalls.empty() && resolved.on_shortfall == OnShortfall::kFail && !cancelled())
    return ShortfallError(demand.shortfalls, pool);

  Candidates candidates{.space = config.space(),
                        .points = Points(config.space().ForOrdering()),
                        .away = named.away.size(),
                        .quotas = std::move(demand.attainable),
                        .promised = std::move(demand.promised)};
  Quotas& quotas = candidates.quotas;
  for (const Supply& group : groups.listed()) candidates.labels.push_back(group.label);
  std::erase_if(eligible, [&](const Eligible& e) { return quotas.groups[e.group].most == 0; });
  const auto differ = [](const Eligible& a, const Eligible& b) {
    return a.relevance != b.relevance;
  };
  if (resolved.share_to_keep() && !eligible.empty() &&
      (collector.left_some_out() || std::ranges::adjacent_find(eligible, differ) != eligible.end()))
    eligible = Shortlist(std::move(eligible), quotas, *resolved.fairness.k);
  eligible = InGroupOrder(std::move(eligible), quotas.groups.size());
  if (const auto away = static_cast<int>(candidates.away); away > 0) {
    const auto own_group = static_cast<GroupIndex>(quotas.groups.size());
    for (const Index origin : named.away) eligible.push_back({origin, own_group, 0, true});
    quotas.groups.push_back({away, away});
    quotas.size += away;
  }
  AddPoints(pool, resolved, eligible,
            resolved.fairness.policy == Policy::kEqual && groups.outnumber(*resolved.fairness.k),
            candidates);
  return Gathered{std::move(candidates), std::move(demand.shortfalls), std::move(named.missing),
                  collector.has_scores()};
}

}  // namespace fairpick
