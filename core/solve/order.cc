#include "core/solve/order.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/search/arrange.h"
#include "core/search/farthest_first.h"

namespace fairpick {
namespace {

// Each costs a pass over the page for every place.
constexpr size_t kMostPaces = 64;

// Each place goes to a group that is farthest behind its share of the page, and there to the point
// farthest from those before it.
Indices Varied(const Candidates& candidates, const Indices& chosen) {
  const Points& points = candidates.points;
  const Indices& leading = candidates.pinned.empty() ? chosen : candidates.pinned;
  Indices page = {*std::max_element(leading.begin(), leading.end(), [&](Index a, Index b) {
    return candidates.relevance[a] < candidates.relevance[b];
  })};

  struct Progress {
    int64_t places = 0;
    int64_t behind = 0;  // As of the next place, times the size of the page.
  };
  absl::flat_hash_map<GroupIndex, Progress> groups;
  for (const Index point : chosen) {
    Progress& progress = groups[points.group(point)];
    progress.behind = ++progress.places;
  }
  Frontier frontier(points, chosen);
  while (page.size() < chosen.size()) {
    frontier.Choose(page.back());
    groups[points.group(page.back())].behind -= std::ssize(chosen);
    int64_t most = 0;
    for (auto& [group, progress] : groups)
      most = std::max(most, progress.behind += progress.places);
    page.push_back(
        frontier.Farthest([&](Index i) { return groups[points.group(i)].behind == most; })->point);
  }
  return page;
}

Indices ByRelevanceThenVaried(const Candidates& candidates, Indices chosen) {
  const auto more_relevant = [&](Index a, Index b) {
    return candidates.relevance[a] > candidates.relevance[b];
  };
  std::sort(chosen.begin(), chosen.end(), more_relevant);
  if (std::adjacent_find(chosen.begin(), chosen.end(), std::not_fn(more_relevant)) == chosen.end())
    return chosen;
  chosen = Varied(candidates, chosen);
  std::stable_sort(chosen.begin(), chosen.end(), more_relevant);
  return chosen;
}

// Points of the last summary keep their places, and the others fill the gaps in their order. Gives
// nothing if none has stayed.
std::optional<Indices> AsBefore(const Candidates& candidates, const Indices& page) {
  if (candidates.previous.empty()) return std::nullopt;
  absl::flat_hash_set<Index> is_new(page.begin(), page.end());
  std::vector<std::optional<Index>> places = candidates.previous;
  for (std::optional<Index>& point : places) {
    if (point && is_new.erase(*point) == 0) point.reset();
  }
  if (is_new.size() == page.size()) return std::nullopt;
  places.resize(std::max(places.size(), page.size()));
  Indices ordered;
  auto next = page.begin();
  for (const std::optional<Index> point : places) {
    next = std::find_if(next, page.end(), [&](Index each) { return is_new.contains(each); });
    if (point || next != page.end()) ordered.push_back(point ? *point : *next++);
  }
  return ordered;
}

// A group with one place can never fall more than one behind, so the small groups also have a pace
// as one class.
std::vector<Pace> PacesOfGroups(const Candidates& candidates, const Indices& page) {
  const std::vector<int>& promised = candidates.promised;
  const int largest = *std::max_element(promised.begin(), promised.end());
  const size_t small_class = promised.size();
  const auto class_of = [&](size_t group) {
    return 2 * promised[group] < largest ? small_class : group;
  };
  Pace groups{.promised = promised};
  Pace classes{.promised = std::vector<int>(promised.size() + 1)};
  // Places that the large groups may not take are promised to the small ones as a class, even if
  // to none of them in particular.
  int left_to_small = static_cast<int>(page.size());
  for (size_t group = 0; group < promised.size(); ++group) {
    classes.promised[class_of(group)] += promised[group];
    if (class_of(group) == group) left_to_small -= candidates.quotas.groups[group].most;
  }
  classes.promised[small_class] = std::max(classes.promised[small_class], left_to_small);
  for (const Index point : page) {
    groups.classes.push_back(candidates.points.group(point));
    classes.classes.push_back(class_of(candidates.points.group(point)));
  }
  return {std::move(groups), std::move(classes)};
}

// The values of a rule share a pace as long as no point of the page has two of them. Class 0 is
// none.
void AddPacesOfValues(const Candidates& candidates, const Indices& page, std::vector<Pace>& paces) {
  const std::vector<Quotas::Value>& values = candidates.quotas.values;
  std::optional<size_t> last_rule;
  for (ValueIndex value = 0; value < values.size(); ++value) {
    if (values[value].least == 0) continue;
    std::vector<size_t> holders;
    for (size_t i = 0; i < page.size(); ++i) {
      if (std::ranges::binary_search(candidates.points.values(page[i]), value))
        holders.push_back(i);
    }
    if (std::exchange(last_rule, values[value].rule) != values[value].rule ||
        std::ranges::any_of(holders, [&](size_t i) { return paces.back().classes[i] != 0; })) {
      if (paces.size() == kMostPaces) return;
      paces.push_back({std::vector<size_t>(page.size()), {0}});
    }
    for (const size_t i : holders) paces.back().classes[i] = paces.back().promised.size();
    paces.back().promised.push_back(values[value].least);
  }
}

}  // namespace

Indices OrderPage(const Candidates& candidates, const Indices& chosen, PageOrder order,
                  Cancelled cancelled) {
  if (chosen.empty()) return chosen;
  const bool ranked = order == PageOrder::kRanked;
  Indices preferred =
      ranked ? ByRelevanceThenVaried(candidates, chosen) : Varied(candidates, chosen);
  std::vector<Pace> paces;
  if (std::optional<Indices> as_before = AsBefore(candidates, preferred)) {
    preferred = *std::move(as_before);
  } else if (ranked) {
    paces = PacesOfGroups(candidates, preferred);
    AddPacesOfValues(candidates, preferred, paces);
  }
  // The searches keep only sets that can be arranged, unless they end where they began.
  return Arrange(candidates.points, candidates.quotas, preferred, paces, cancelled)
      .value_or(candidates.top_page);
}

}  // namespace fairpick
