#include "core/solve/gather.h"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/solve/demand.h"

namespace fairpick {
namespace {

// An element that the request allows.
struct Eligible {
  Index origin;
  GroupIndex group;
  double relevance;
  bool pinned;
};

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

absl::StatusOr<std::vector<Eligible>> Filter(const Config& config, const Pool& pool,
                                             const Request& request,
                                             const std::vector<Supply>& groups) {
  absl::flat_hash_map<absl::string_view, GroupIndex> group_of;
  for (GroupIndex group = 0; group < groups.size(); ++group) group_of[groups[group].label] = group;
  absl::flat_hash_set<absl::string_view> left_out(request.exclude.begin(), request.exclude.end());
  for (const Element& element : request.include_elements) left_out.insert(element.id);
  absl::flat_hash_set<absl::string_view> not_found(request.include.begin(), request.include.end());

  const size_t held = pool.elements->size();
  std::vector<Eligible> eligible;
  eligible.reserve(held + request.include_elements.size());
  for (Index origin = 0; origin < held + request.include_elements.size(); ++origin) {
    const ElementView element = ElementAt(pool, request, origin);
    if (origin < held && !left_out.empty() && left_out.contains(element.id)) continue;
    const bool pinned = origin >= held || (!not_found.empty() && not_found.erase(element.id) > 0);
    const GroupIndex group = groups.size() == 1 ? 0 : group_of.at(element.group);
    eligible.push_back({origin, group, element.score.value_or(0), pinned});
  }
  for (size_t i = 0; i < request.include.size(); ++i) {
    if (!not_found.contains(request.include[i])) continue;
    return absl::FailedPreconditionError(
        absl::StrCat("include[", i, "] (id ", Quote(request.include[i]), "): ", config.Owner(),
                     " does not hold this id; pass the whole element in include_elements"));
  }
  return eligible;
}

void AddPoints(const Pool& pool, const Request& request, const std::vector<Eligible>& eligible,
               Candidates& candidates) {
  const Space space = candidates.points.space();
  const size_t ready = pool.elements->holds_points() ? pool.elements->size() : 0;
  const size_t to_prepare = std::count_if(eligible.begin(), eligible.end(),
                                          [&](const Eligible& e) { return e.origin >= ready; });
  candidates.own_points = PointBuffer(to_prepare * space.stride());
  float* next = candidates.own_points.data();
  for (const Eligible& element : eligible) {
    const absl::Span<const float> vector = ElementAt(pool, request, element.origin).vector;
    const float* point = vector.data();
    if (element.origin >= ready) {
      space.Prepare(vector, next);
      point = std::exchange(next, next + space.stride());
    }
    if (element.pinned) candidates.pinned.push_back(static_cast<Index>(candidates.points.size()));
    candidates.points.Add(point, element.group);
    candidates.relevance.push_back(element.relevance);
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
  FAIRPICK_ASSIGN_OR_RETURN(std::vector<Eligible> eligible, Filter(config, pool, resolved, groups));
  for (const Eligible& element : eligible) {
    ++groups[element.group].available;
    groups[element.group].pinned += element.pinned ? 1 : 0;
  }
  FAIRPICK_ASSIGN_OR_RETURN(Demand demand, DemandOf(resolved, groups));

  Candidates candidates{.points = Points(config.space()), .quotas = std::move(demand.attainable)};
  for (Supply& group : groups) candidates.labels.push_back(std::move(group.label));
  std::erase_if(eligible,
                [&](const Eligible& e) { return candidates.quotas.groups[e.group].most == 0; });
  std::stable_sort(eligible.begin(), eligible.end(),
                   [](const Eligible& a, const Eligible& b) { return a.group < b.group; });
  AddPoints(pool, resolved, eligible, candidates);
  return Gathered{std::move(candidates), std::move(demand.shortfalls)};
}

}  // namespace fairpick
