// How a Sketch is read.

#include <algorithm>
#include <limits>
#include <vector>

#include "core/base/assert.h"
#include "core/sketch/sketch.h"

namespace fairpick {
namespace {

// A sketch reuses its slots, so its snapshots are copies.
class CopiedElements final : public ElementList {
 public:
  CopiedElements(const ElementStore& store, const std::vector<Slot>& slots)
      : space_(store.space()), points_(slots.size() * space_.stride()) {
    details_.reserve(slots.size());
    for (const Slot slot : slots) {
      std::copy_n(store[slot].point.data(), space_.stride(),
                  points_.data() + details_.size() * space_.stride());
      details_.push_back(store[slot].details);
    }
    block_.Fill(*this);
  }

  size_t size() const override { return details_.size(); }
  ElementView operator[](Index index) const override {
    return details_[index].View({points_.data() + index * space_.stride(), space_.dimension()});
  }
  absl::Span<const Block> blocks() const override { return block_.blocks(); }
  size_t EstimateBytes() const override {
    return size() * (space_.stride() * sizeof(float) + sizeof(Details));
  }

 private:
  Space space_;
  PointBuffer points_;
  std::vector<Details> details_;
  OneBlock block_;
};

}  // namespace

Marks Sketch::Mark(Stamp cutoff,
                   absl::FunctionRef<std::vector<Slot>(const Group&)> top_scored_of) const {
  Marks marks(store_.slot_count());
  if (blind_tracker_) blind_tracker_->Mark(marks);
  for (const auto& [label, group] : groups_) {
    if (group.latest <= cutoff) continue;
    if (group.tracker) group.tracker->Mark(marks);
    for (const Slot slot : group.newest.slots()) marks[slot] = 1;
    for (const Slot slot : top_scored_of(group)) marks[slot] = 1;
  }
  return marks;
}

Marks Sketch::MarkAll(Stamp cutoff) const {
  return Mark(cutoff, [](const Group& group) { return group.top_scored.slots(); });
}

int64_t Sketch::Population(const Group& group, Stamp cutoff) const {
  if (group.newest.overflow() > cutoff) return group.pushes.Count(cutoff);
  return std::count_if(group.newest.slots().begin(), group.newest.slots().end(),
                       [&](Slot slot) { return store_[slot].stamp > cutoff; });
}

size_t Sketch::EstimateBytes() const {
  // An element's record, its place in the index and its mentions in nets, as measured.
  constexpr size_t kPerElement = 450;
  constexpr size_t kPerGroup = 2'000;
  return sizeof(*this) +
         store_.slots_in_use() * (store_.space().stride() * sizeof(float) + kPerElement) +
         store_.text_bytes() + groups_.size() * kPerGroup;
}

Pool Sketch::Snapshot(Micros now, std::optional<int64_t> window_length) const {
  const Stamp cutoff = timeline_.Cutoff(now, window_length);
  const Marks eligible =
      Mark(cutoff, [&](const Group& group) { return group.top_scored.Best(store_, cutoff); });
  std::vector<Slot> live = store_.InPushOrder(eligible);
  std::erase_if(live, [&](Slot slot) { return store_[slot].stamp <= cutoff; });
  const Marks held = MarkAll(timeline_.Cutoff(now));

  const auto guesses = std::make_shared<GuessTable>();
  Pool pool{.elements = std::make_shared<CopiedElements>(store_, live),
            // The post-processing needs one ladder for each group.
            .guesses = config_.sketch_by.empty() ? guesses : nullptr,
            .seen = seen(),
            .retained = std::count(held.begin(), held.end(), 1)};
  std::vector<std::optional<Index>> indices(store_.slot_count());
  std::map<std::string, const Details*> examples;  // By label.
  Stamp next_change = std::numeric_limits<Stamp>::max();
  for (Index index = 0; index < live.size(); ++index) {
    const StoredElement& element = store_[live[index]];
    FAIRPICK_ASSERT(groups_.at(LabelOf(live[index])).latest >= element.stamp);
    indices[live[index]] = index;
    pool.populations.try_emplace(element.details.group);
    examples.try_emplace(LabelOf(live[index]), &element.details);
    next_change = std::min(next_change, element.stamp);
  }

  const auto index_of = [&](Slot slot) { return indices[slot]; };
  if (blind_tracker_) guesses->blind = blind_tracker_->View(scale_, index_of);
  if (!IgnoresGroups(config_.algorithm)) {
    for (const auto& [label, example] : examples) {
      const Group& group = groups_.at(label);
      const int64_t population = Population(group, cutoff);
      pool.populations[example->group] += population;
      if (pool.guesses) {
        guesses->by_group.emplace(label, group.tracker->View(scale_, index_of));
      } else {
        pool.combinations.push_back(
            {{.group = example->group, .attributes = example->attributes}, population});
      }
      next_change = std::min(next_change, group.pushes.NextChange(cutoff));
    }
  }
  for (const auto& [label, group] : groups_) {
    if (group.newest.overflow() <= cutoff) continue;
    pool.complete = false;
    next_change = std::min(next_change, group.newest.overflow());
  }
  if (config_.window.kind == Window::Kind::kServerClock && (!live.empty() || !pool.complete)) {
    pool.valid_until = next_change + window_length.value_or(config_.window.length);
  }
  return pool;
}

}  // namespace fairpick
