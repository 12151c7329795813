#include "core/solve/joint.h"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

Window SharedWindow(const Window& a, const Window& b) {
  const bool same_kind = a.kind == b.kind || (a.timed() && b.timed());
  if (!same_kind) return {};
  return a.length <= b.length ? a : b;
}

// Refers to the elements of its parts, and keeps those alive.
class JointElements final : public ElementList {
 public:
  explicit JointElements(absl::Span<const Pool* const> parts) {
    absl::flat_hash_map<absl::string_view, Place> newest;
    for (const Pool* part : parts) {
      const ElementList& list = *lists_.emplace_back(part->elements);
      for (Index i = 0; i < list.size(); ++i) {
        const Place place = places_.emplace_back(Place{&list, i});
        Place& version = newest.try_emplace(list[i].id, place).first->second;
        if (version.element().time <= list[i].time) version = place;
      }
    }
    std::erase_if(places_, [&](Place place) { return newest.at(place.element().id) != place; });
  }

  size_t size() const override { return places_.size(); }
  ElementView operator[](Index index) const override { return places_[index].element(); }

 private:
  struct Place {
    const ElementList* list;
    Index index;

    ElementView element() const { return (*list)[index]; }
    bool operator==(const Place&) const = default;
  };

  std::vector<std::shared_ptr<const ElementList>> lists_;
  std::vector<Place> places_;
};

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

// The parts' ladders need not line up, so the union has no guesses of its own.
Pool JointPool(const Config& /*joint*/, absl::Span<const Pool* const> parts) {
  Pool pool{.elements = std::make_shared<JointElements>(parts)};
  std::map<std::string, int64_t> populations;
  for (const Pool* part : parts) {
    pool.seen += part->seen;
    pool.retained += part->retained;
    for (const auto& [label, population] : part->populations) populations[label] += population;
  }
  for (Index i = 0; i < pool.elements->size(); ++i)
    ++pool.populations[std::string((*pool.elements)[i].group)];
  for (auto& [label, held] : pool.populations) held = std::max(held, populations[label]);
  return pool;
}

}  // namespace fairpick
