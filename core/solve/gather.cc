#include "core/solve/gather.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/solve/demand.h"
#include "core/solve/draw.h"
#include "core/solve/shortlist.h"

namespace fairpick {
namespace {

// Every group that the pool or the request names, in the order of the labels.
std::vector<Supply> Groups(const Pool& pool, const Request& request) {
  std::map<absl::string_view, int64_t> populations(pool.populations.begin(),
                                                   pool.populations.end());
  for (const Element& element : request.include_elements) populations.try_emplace(element.group);
  for (const auto& [label, count] : request.fairness.quotas) populations.try_emplace(label);
  for (const auto& [label, count] : request.fairness.min_counts) populations.try_emplace(label);
  std::vector<Supply> groups;
  groups.reserve(populations.size());
  for (const auto& [label, count] : populations) groups.push_back({std::string(label), count});
  return groups;
}

struct Filtered {
  std::vector<Eligible> eligible;
  Indices away;                      // Those of away_from that the pool has.
  std::vector<std::string> missing;  // Those that it lacks.
  bool has_scores = false;
};

absl::StatusOr<Filtered> Filter(const Config& config, const Pool& pool, const Request& request,
                                const std::vector<Supply>& groups) {
  absl::flat_hash_map<absl::string_view, GroupIndex> group_of;
  for (GroupIndex group = 0; group < groups.size(); ++group) group_of[groups[group].label] = group;
  absl::flat_hash_set<absl::string_view> left_out(request.exclude.begin(), request.exclude.end());
  for (const Element& element : request.include_elements) left_out.insert(element.id);
  absl::flat_hash_set<absl::string_view> not_found(request.include.begin(), request.include.end());
  absl::flat_hash_set<absl::string_view> away(request.away_from.begin(), request.away_from.end());
  left_out.insert(away.begin(), away.end());

  const size_t held = pool.elements->size();
  Filtered filtered;
  std::vector<Eligible>& eligible = filtered.eligible;
  eligible.resize(held + request.include_elements.size());
  size_t count = 0;
  for (Index origin = 0; origin < eligible.size(); ++origin) {
    const ElementView element = ElementAt(pool, request, origin);
    if (origin < held && !left_out.empty() && left_out.contains(element.id)) {
      if (away.erase(element.id) > 0) filtered.away.push_back(origin);
      continue;
    }
    const bool pinned = origin >= held || (!not_found.empty() && not_found.erase(element.id) > 0);
    const GroupIndex group = groups.size() == 1 ? 0 : group_of.at(element.group);
    filtered.has_scores |= element.score.has_value();
    eligible[count++] = {origin, group, element.score.value_or(0), pinned};
  }
  eligible.resize(count);
  for (const std::string& id : request.away_from) {
    if (away.erase(id) > 0) filtered.missing.push_back(id);
  }
  for (size_t i = 0; i < request.include.size(); ++i) {
    if (!not_found.contains(request.include[i])) continue;
    return absl::FailedPreconditionError(
        absl::StrCat("include[", i, "] (id ", Quote(request.include[i]), "): ", config.Owner(),
                     " does not hold this id; pass the whole element in include_elements"));
  }
  return filtered;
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

void AddPoints(const Pool& pool, const Request& request, const std::vector<Eligible>& eligible,
               Candidates& candidates) {
  const Space& space = candidates.space;
  const size_t ready = pool.elements->holds_points() ? pool.elements->size() : 0;
  const size_t to_prepare = std::count_if(eligible.begin(), eligible.end(),
                                          [&](const Eligible& e) { return e.origin >= ready; });
  candidates.own_points = PointBuffer(to_prepare * space.stride());
  float* next = candidates.own_points.data();
  // Where equal groups compete for places, the best of a large one's many draws would always win.
  const bool groups_compete = request.fairness.policy == Policy::kEqual &&
                              std::cmp_greater(pool.populations.size(), *request.fairness.k);
  const double group_part = groups_compete ? 0.9 : 0;
  for (const Eligible& element : eligible) {
    const ElementView view = ElementAt(pool, request, element.origin);
    const float* point = view.vector.data();
    if (element.origin >= ready) {
      space.Prepare(view.vector, next);
      point = std::exchange(next, next + space.stride());
    }
    if (element.pinned) candidates.pinned.push_back(static_cast<Index>(candidates.points.size()));
    candidates.points.Add(point, element.group);
    candidates.relevance.push_back(element.relevance);
    if (request.seed) {
      candidates.draws.push_back((1 - group_part) * Draw(*request.seed, view.id) +
                                 group_part * Draw(~*request.seed, view.group));
    }
    candidates.origins.push_back(element.origin);
  }
}

}  // namespace

ElementView ElementAt(const Pool& pool, const Request& request, Index origin) {
  const size_t held = pool.elements->size();
  return origin < held ? (*pool.elements)[origin] : request.include_elements[origin - held].View();
}

absl::StatusOr<Gathered> Gather(const Config& config, const Pool& pool, const Request& resolved) {
  std::vector<Supply> groups = Groups(pool, resolved);
  FAIRPICK_ASSIGN_OR_RETURN(Filtered filtered, Filter(config, pool, resolved, groups));
  std::vector<Eligible>& eligible = filtered.eligible;
  for (const Eligible& element : eligible) {
    ++groups[element.group].available;
    groups[element.group].pinned += element.pinned ? 1 : 0;
  }
  FAIRPICK_ASSIGN_OR_RETURN(Demand demand, DemandOf(resolved, groups));

  Candidates candidates{.space = config.space(),
                        .points = Points(config.space().ForOrdering()),
                        .away = filtered.away.size(),
                        .quotas = std::move(demand.attainable),
                        .promised = std::move(demand.promised)};
  Quotas& quotas = candidates.quotas;
  for (Supply& group : groups) candidates.labels.push_back(std::move(group.label));
  std::erase_if(eligible, [&](const Eligible& e) { return quotas.groups[e.group].most == 0; });
  const auto differ = [](const Eligible& a, const Eligible& b) {
    return a.relevance != b.relevance;
  };
  if (resolved.share_to_keep() && std::ranges::adjacent_find(eligible, differ) != eligible.end()) {
    eligible = Shortlist(std::move(eligible), quotas, *resolved.fairness.k);
  }
  eligible = InGroupOrder(std::move(eligible), groups.size());

  if (const auto away = static_cast<int>(candidates.away); away > 0) {
    for (const Index origin : filtered.away)
      eligible.push_back({origin, static_cast<GroupIndex>(groups.size()), 0, true});
    quotas.groups.push_back({away, away});
    quotas.size += away;
  }
  AddPoints(pool, resolved, eligible, candidates);
  return Gathered{std::move(candidates), std::move(demand.shortfalls), std::move(filtered.missing),
                  filtered.has_scores};
}

}  // namespace fairpick
