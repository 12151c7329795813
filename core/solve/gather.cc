#include "core/solve/gather.h"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/solve/collector.h"
#include "core/solve/draw.h"
#include "core/solve/fit.h"
#include "core/solve/groups.h"
#include "core/solve/named_ids.h"
#include "core/solve/shortlist.h"

namespace fairpick {
namespace {

// How far a request looks. Only rules can make it go on from one to the next.
enum class Reach {
  kLeaders,  // Elements that are not relevant enough may be left out.
  kAll,
  kBeyondShares,  // Groups may also take the places that others cannot fill.
};

std::vector<ElementView> PinnedElements(const ElementList& list, const Request& request,
                                        const NamedIds& named) {
  std::vector<ElementView> pinned;
  pinned.reserve(named.pinned.size() + request.include_elements.size());
  for (const NamedIds::Candidate& pin : named.pinned) pinned.push_back(list[pin.index]);
  for (const Element& element : request.include_elements) pinned.push_back(element.View());
  return pinned;
}

// The conditions, and the maximums of 0. Fails if a pinned element does not pass.
absl::StatusOr<Filter> FilterOf(const Request& request, RuleValues& values,
                                absl::Span<const ElementView> pinned) {
  FAIRPICK_RETURN_IF_ERROR(values.CheckPinned(pinned));
  Filter filter;
  for (size_t i = 0; i < request.where.size(); ++i) {
    filter.Require(request.where[i]);
    for (const ElementView& element : pinned) {
      if (filter.Allows(Tags::Of(element))) continue;
      return absl::FailedPreconditionError(
          absl::StrCat("the request includes id ", Quote(element.id), ", which fails where[", i,
                       "] (attribute ", Quote(request.where[i].attribute), ")"));
    }
  }
  values.Bar([&](ValueIndex value) { return values.ranges()[value].most == 0; }, filter);
  return filter;
}

// A sketch's populations, as if the window had only the elements that pass. Empty for a pool that
// can be counted.
std::vector<GroupSize> EstimateGroups(const Pool& pool, const Filter& filter, const RowSet& rows) {
  if (pool.populations.empty()) return {};
  std::vector<GroupSize> groups = CountInWindow(pool, rows);
  if (rows.is_whole()) return groups;
  absl::flat_hash_map<GroupKey, int64_t> passing;
  for (const auto& [example, population] : pool.combinations) {
    if (filter.Allows(Tags::Of(example.View()))) passing[KeyOf(example.group)] += population;
  }
  for (GroupSize& group : groups) {
    if (const auto found = passing.find(group.key); found != passing.end())
      group.population = found->second;
  }
  return groups;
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

Tags TagsOf(const Pool& pool, const Request& request, Index origin) {
  const ElementList& list = *pool.elements;
  return origin < list.size() ? list.TagsAt(list.Locate(origin), origin)
                              : Tags::Of(ElementAt(pool, request, origin));
}

// With `groups_compete`, draws depend mostly on the group. The best of a large group's many draws
// would otherwise always win.
void AddPoints(const Pool& pool, const Request& request, const std::vector<Eligible>& eligible,
               bool groups_compete, RuleValues& values, Candidates& candidates) {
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
    const bool counts =
        values.active() && candidates.points.size() + candidates.away < eligible.size();
    candidates.points.Add(point, element.group,
                          counts ? values.Of(TagsOf(pool, request, element.origin)) : Values());
    candidates.relevance.push_back(element.relevance);
    candidates.origins.push_back(element.origin);
    if (!request.seed) continue;
    const ElementView view = ElementAt(pool, request, element.origin);
    candidates.draws.push_back((1 - group_part) * Draw(*request.seed, view.id) +
                               group_part * Draw(~*request.seed, view.group));
  }
}

// A count is short only where the quotas have made it exact, so this is known before choosing.
std::vector<Shortfall> ShortfallsOf(const Quotas& wanted, const Groups& groups,
                                    const RuleValues& values, const Quotas& attained) {
  std::vector<Shortfall> shortfalls;
  int missed = 0;
  for (size_t i = 0; i < wanted.groups.size(); ++i) {
    const int least = wanted.groups[i].least;
    const int found = attained.groups[i].least;
    if (found >= least) continue;
    shortfalls.push_back({groups.listed()[i].label, least, found});
    missed += least - found;
  }
  for (size_t i = 0; i < values.named().size(); ++i) {
    const auto& [attribute, value] = values.named()[i];
    Shortfall shortfall{.wanted = values.ranges()[i].least, .found = attained.values[i].least};
    if (shortfall.found >= shortfall.wanted) continue;
    if (attribute.empty()) {
      shortfall.group = std::string(value);
    } else {
      shortfall.attribute = std::string(attribute);
      shortfall.value = std::string(value);
    }
    if (std::ranges::count(shortfalls, shortfall) == 0) shortfalls.push_back(std::move(shortfall));
  }
  const auto k = static_cast<int>(wanted.size);
  if (attained.places() + std::max(missed, MissedPlaces(values.ranges(), attained)) < k)
    shortfalls.push_back({std::nullopt, k, attained.places()});
  return shortfalls;
}

absl::Status ShortfallError(const std::vector<Shortfall>& shortfalls, const Pool& pool) {
  const Shortfall& first = shortfalls.front();
  const std::string subject = first.attribute ? Describe(*first.attribute, first.value)
                              : first.group   ? Describe("", *first.group)
                                              : "the summary";
  return absl::FailedPreconditionError(absl::StrCat(
      "too few elements: ", subject, " needs ", first.wanted, ", found ", first.found,
      shortfalls.size() > 1 ? absl::StrCat(" (and ", shortfalls.size() - 1, " more)") : "",
      pool.complete ? "" : "; the window may have more than the sketch holds: see keep all"));
}

// Gathers from the elements that pass a request's filter, at any reach.
struct Gatherer {
  // Goes on to a wider reach while the rules fall short and that may help.
  absl::StatusOr<Gathered> From(Reach reach) const;
  Groups NumberGroups() const;
  // Leaves the rules to the caller.
  Candidates CandidatesOf(std::vector<Eligible> eligible, Demand demand, const Groups& groups,
                          bool left_some_out) const;

  const Config& config;
  const Pool& pool;
  const Request& request;
  const NamedIds& named;
  const std::vector<ElementView>& pinned;
  const RowSet& rows;
  const std::vector<GroupSize> estimates;
  RuleValues& values;
  const Cancelled cancelled;
};

Candidates Gatherer::CandidatesOf(std::vector<Eligible> eligible, Demand demand,
                                  const Groups& groups, bool left_some_out) const {
  Candidates candidates{.space = config.space(),
                        .points = Points(config.space().ForOrdering()),
                        .away = named.away.size(),
                        .quotas = std::move(demand.attainable),
                        .promised = std::move(demand.promised)};
  Quotas& quotas = candidates.quotas;
  const int k = *request.fairness.k;
  for (const Supply& group : groups.listed()) candidates.labels.push_back(group.label);
  std::erase_if(eligible, [&](const Eligible& e) { return quotas.groups[e.group].most == 0; });
  const auto differ = [](const Eligible& a, const Eligible& b) {
    return a.relevance != b.relevance;
  };
  if (request.share_to_keep() && !eligible.empty() &&
      (left_some_out || std::ranges::adjacent_find(eligible, differ) != eligible.end())) {
    // Rules may need any of them.
    eligible = values.active() ? ByRelevance(std::move(eligible))
                               : Shortlist(std::move(eligible), quotas, k);
  }
  eligible = InGroupOrder(std::move(eligible), quotas.groups.size());
  if (const auto away = static_cast<int>(candidates.away); away > 0) {
    const auto own_group = static_cast<GroupIndex>(quotas.groups.size());
    for (const Index origin : named.away) eligible.push_back({origin, own_group, 0, true});
    quotas.groups.push_back({away, away});
    quotas.size += quotas.unplaced = away;
  }
  AddPoints(pool, request, eligible,
            request.fairness.policy == Policy::kEqual && groups.outnumber(k), values, candidates);
  quotas.values = values.ranges();
  return candidates;
}

Groups Gatherer::NumberGroups() const {
  const Fairness& fairness = request.fairness;
  const auto count = [&](size_t enough) {
    if (!estimates.empty()) return estimates;
    if (!request.candidates.empty()) return CountCandidateGroups(rows.list(), named);
    return fairness.policy == Policy::kEqual ? CountGroups(rows, enough)
                                             : CountLargeGroups(rows, *fairness.k, enough);
  };
  size_t total = 0;
  for (const GroupSize& group : estimates) total += group.population;
  if (estimates.empty()) total = request.candidates.empty() ? rows.size() : named.candidates.size();
  return {pool, request, pinned, total, count};
}

absl::StatusOr<Gathered> Gatherer::From(Reach reach) const {
  Groups groups = NumberGroups();
  FAIRPICK_ASSIGN_OR_RETURN(
      const Wanted wanted,
      WantedOf(request, groups.listed(), groups.other_population(), values.active()));
  Collector collector(config, rows, request, named, groups, values);
  std::vector<Eligible> eligible =
      collector.Collect(wanted, reach == Reach::kLeaders && request.share_to_keep(), cancelled);
  Demand demand = DemandOf(request, wanted, groups.supplies());
  if (reach == Reach::kBeyondShares)
    WidenToFill(request, groups.supplies(), groups.listed().size(), demand.attainable);
  Candidates candidates =
      CandidatesOf(std::move(eligible), std::move(demand), groups, collector.left_some_out());

  if (candidates.quotas.has_rules()) {
    const size_t size = candidates.quotas.size;
    const absl::StatusOr<bool> met = FitToRules(request, values.ranges(), candidates, cancelled);
    if (!met.value_or(false) && !cancelled()) {
      if (collector.left_some_out()) return From(Reach::kAll);
      const bool may_fill =
          request.on_shortfall == OnShortfall::kFill && request.fairness.policy != Policy::kNone;
      if (may_fill && reach != Reach::kBeyondShares && (!met.ok() || candidates.quotas.size < size))
        return From(Reach::kBeyondShares);
    }
    FAIRPICK_RETURN_IF_ERROR(met.status());
  }
  std::vector<Shortfall> shortfalls =
      ShortfallsOf(wanted.listed, groups, values, candidates.quotas);
  if (!shortfalls.empty() && request.on_shortfall == OnShortfall::kFail && !cancelled())
    return ShortfallError(shortfalls, pool);
  return Gathered{std::move(candidates), std::move(shortfalls), named.missing,
                  collector.has_scores()};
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
  const std::vector<ElementView> pinned = PinnedElements(list, resolved, named);
  RuleValues values(resolved);
  FAIRPICK_ASSIGN_OR_RETURN(const Filter filter, FilterOf(resolved, values, pinned));
  if (!filter.empty())
    std::erase_if(named.candidates, [&](const NamedIds::Candidate& candidate) {
      return !filter.Allows(list.TagsAt(list.Locate(candidate.index), candidate.index));
    });
  const RowSet rows = resolved.candidates.empty() ? filter.RowsOf(list) : RowSet(list);
  return Gatherer{
      config, pool,     resolved, named, pinned, rows, EstimateGroups(pool, filter, rows),
      values, cancelled}
      .From(Reach::kLeaders);
}

}  // namespace fairpick
