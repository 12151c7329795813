#include "core/solve/problem.h"

#include <map>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/status_macros.h"
#include "core/text.h"

namespace fairpick {
namespace {

struct Candidate {
  const Details* details;
  const float* point;
  std::optional<Index> pool_index;
  bool pinned;
};

using CandidatesByGroup = std::map<absl::string_view, std::vector<Candidate>>;

absl::Status GatherFromPool(const Config& config, const Pool& pool, const Request& request,
                            CandidatesByGroup& groups) {
  absl::flat_hash_set<absl::string_view> left_out(request.exclude.begin(), request.exclude.end());
  for (const Element& guest : request.include_elements) left_out.insert(guest.id);
  absl::flat_hash_set<absl::string_view> not_found(request.include.begin(), request.include.end());
  for (Index i = 0; i < pool.elements.size(); ++i) {
    const Details& element = pool.elements[i];
    std::vector<Candidate>& group = groups[element.group];
    if (!left_out.empty() && left_out.contains(element.id)) continue;
    const bool pinned = !not_found.empty() && not_found.erase(element.id) > 0;
    group.push_back({&element, pool.point(i), i, pinned});
  }
  for (size_t i = 0; i < request.include.size(); ++i) {
    if (!not_found.contains(request.include[i])) continue;
    return absl::FailedPreconditionError(
        absl::StrCat("include[", i, "] (id ", Quote(request.include[i]), "): ", config.Owner(),
                     " does not hold this id; pass the whole element in include_elements"));
  }
  return absl::OkStatus();
}

void GatherGuests(const Space& space, const std::vector<Element>& elements, Problem& problem,
                  CandidatesByGroup& groups) {
  problem.guests.resize(elements.size());
  problem.guest_points = PointBuffer(elements.size() * space.stride());
  for (size_t i = 0; i < elements.size(); ++i) {
    float* point = problem.guest_points.data() + i * space.stride();
    space.Prepare(elements[i].vector, point);
    problem.guests[i].Assign(elements[i].View());
    groups[elements[i].group].push_back({&problem.guests[i], point, std::nullopt, true});
  }
}

Supply SupplyOf(const Pool& pool, absl::string_view label, const std::vector<Candidate>& group) {
  Supply supply{.label = std::string(label), .available = static_cast<int>(group.size())};
  for (const Candidate& candidate : group) supply.pinned += candidate.pinned ? 1 : 0;
  const auto found = pool.groups.find(supply.label);
  if (found != pool.groups.end()) supply.population = found->second.population;
  return supply;
}

}  // namespace

Indices Problem::Eligible(const Indices& pool_indices) const {
  Indices eligible;
  for (const Index i : pool_indices) {
    if (point_of[i]) eligible.push_back(*point_of[i]);
  }
  return eligible;
}

absl::StatusOr<std::unique_ptr<Problem>> Pose(const Config& config, const Pool& pool,
                                              const Request& resolved) {
  CandidatesByGroup groups;
  FAIRPICK_RETURN_IF_ERROR(GatherFromPool(config, pool, resolved, groups));
  for (const Element& guest : resolved.include_elements) groups.try_emplace(guest.group);
  for (const auto& [label, count] : resolved.fairness.quotas) groups.try_emplace(label);
  for (const auto& [label, count] : resolved.fairness.min_counts) groups.try_emplace(label);

  auto problem = std::make_unique<Problem>(Problem{.points = {config.space(), groups.size()}});
  GatherGuests(config.space(), resolved.include_elements, *problem, groups);
  for (const auto& [label, group] : groups) problem->groups.push_back(SupplyOf(pool, label, group));
  FAIRPICK_ASSIGN_OR_RETURN(problem->demand, Demand(resolved.fairness, problem->groups));
  problem->quotas = Attainable(problem->demand, resolved, problem->groups);

  problem->point_of.resize(pool.elements.size());
  for (GroupIndex group = 0; group < groups.size(); ++group) {
    if (problem->quotas.groups[group].most == 0) continue;
    for (const Candidate& candidate : groups[problem->groups[group].label]) {
      const auto point = static_cast<Index>(problem->points.size());
      problem->points.Add(candidate.point, group);
      problem->details.push_back(candidate.details);
      if (candidate.pinned) problem->pinned.push_back(point);
      if (candidate.pool_index) problem->point_of[*candidate.pool_index] = point;
    }
  }
  return problem;
}

}  // namespace fairpick
