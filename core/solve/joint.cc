#include "core/solve/joint.h"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/sketch/scale.h"
#include "core/text.h"

namespace fairpick {
namespace {

Window SharedWindow(const Window& a, const Window& b) {
  const bool same_kind = a.kind == b.kind || (a.timed() && b.timed());
  if (!same_kind) return {};
  return a.length <= b.length ? a : b;
}

using Versions = absl::flat_hash_map<absl::string_view, const Details*>;

Versions NewestVersions(absl::Span<const Pool* const> parts) {
  Versions newest;
  for (const Pool* part : parts) {
    for (const Details& element : part->elements) {
      const Details*& version = newest[element.id];
      if (version == nullptr || version->time <= element.time) version = &element;
    }
  }
  return newest;
}

}  // namespace

absl::StatusOr<Config> JointConfig(absl::Span<const Config> resolved_parts) {
  const Config& first = resolved_parts.front();
  Config joint = first;
  joint.algorithm = Algorithm::kAuto;
  joint.min_distance = joint.max_distance = std::nullopt;
  for (const Config& part : resolved_parts.subspan(1)) {
    if (part.dimension != first.dimension) {
      return Invalid(part.Owner(), " has dimension ", part.dimension, ", but ", first.Owner(),
                     " has ", first.dimension);
    }
    if (part.metric != first.metric) {
      return Invalid(part.Owner(), " has another metric than ", first.Owner());
    }
    absl::StrAppend(&joint.name, " + ", part.name);
    joint.capacity = std::min(joint.capacity, part.capacity);
    joint.window = SharedWindow(joint.window, part.window);
  }
  return joint;
}

Pool JointPool(const Config& joint, absl::Span<const Pool* const> parts) {
  const Versions newest = NewestVersions(parts);
  Pool pool;
  pool.sketches = static_cast<int>(parts.size());
  pool.stride = joint.space().stride();
  pool.points = PointBuffer(newest.size() * pool.stride);
  std::map<std::string, Indices> members;
  std::map<std::string, int64_t> populations;
  for (const Pool* part : parts) {
    pool.seen += part->seen;
    pool.retained += part->retained;
    for (const auto& [label, group] : part->groups) populations[label] += group.population;
    for (Index i = 0; i < part->elements.size(); ++i) {
      const Details& element = part->elements[i];
      if (newest.at(element.id) != &element) continue;
      const auto index = static_cast<Index>(pool.elements.size());
      std::copy_n(part->point(i), pool.stride, pool.points.data() + index * pool.stride);
      pool.elements.push_back(element);
      members[element.group].push_back(index);
    }
  }
  // The parts' ladders need not line up, so every guess is offered all of a group's elements.
  const Scale scale(joint);
  for (auto& [label, indices] : members) {
    const int64_t population = std::max(populations[label], std::ssize(indices));
    pool.groups[label] = {population, Guesses(scale, {scale, std::move(indices)})};
  }
  return pool;
}

}  // namespace fairpick
