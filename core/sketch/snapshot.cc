// How a Sketch is read.

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/base/assert.h"
#include "core/sketch/filing.h"
#include "core/sketch/sketch.h"

namespace fairpick {
namespace {

constexpr size_t kDetailsAhead = 8;

// A sketch reuses its slots, so a snapshot copies their texts. It shares what is large.
class CopiedElements final : public ElementList {
 public:
  CopiedElements(const ElementStore& store, const std::vector<Slot>& slots) {
    size_t bytes = 0;
    for (const Slot slot : slots) {
      store[slot].point.PrefetchOwners();
      const Details& details = store.details(slot);
      bytes += details.text_bytes() - (details.long_payload ? details.long_payload->size() : 0);
    }
    points_.reserve(slots.size());
    for (const Slot slot : slots) points_.push_back(store[slot].point);

    texts_.resize(bytes);
    char* end = texts_.data();
    const auto copy = [&](const std::string& text) -> absl::string_view {
      return {std::exchange(end, std::ranges::copy(text, end).out), text.size()};
    };
    elements_.resize(slots.size());
    for (size_t i = 0; i < slots.size(); ++i) {
      const Details& details = store.details(slots[i]);
      // Copying a whole view would wait for the stores that had just made it.
      ElementView& element = elements_[i];
      element.id = copy(details.id);
      element.group = copy(details.group);
      element.vector = {points_[i].data(), store.space().dimension()};
      element.score = details.score;
      element.time = details.time;
      element.payload = details.long_payload ? *long_payloads_.emplace_back(details.long_payload)
                                             : copy(details.short_payload);
      element.attributes = copy(details.attributes);
    }
    block_.Fill(*this);
  }

  size_t size() const override { return elements_.size(); }
  ElementView operator[](Index index) const override { return elements_[index]; }
  absl::Span<const Block> blocks() const override { return block_.blocks(); }
  size_t EstimateBytes() const override {
    return size() * (sizeof(ElementView) + sizeof(SharedPoint)) + texts_.size();
  }

 private:
  std::vector<ElementView> elements_;
  std::string texts_;
  std::vector<SharedPoint> points_;
  std::vector<std::shared_ptr<const std::string>> long_payloads_;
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

std::vector<Slot> Sketch::Eligible(Stamp cutoff) const {
  std::vector<Slot> live = store_.InPushOrder(
      Mark(cutoff, [&](const Group& group) { return group.top_scored.Best(store_, cutoff); }));
  std::erase_if(live, [&](Slot slot) { return store_[slot].stamp <= cutoff; });
  return live;
}

std::vector<Sketch::Example> Sketch::ExamplesOf(const std::vector<Slot>& slots) const {
  std::vector<Example> examples;
  absl::flat_hash_map<GroupKey, const Group*> met;
  met.reserve(groups_.size());
  std::string scratch;
  for (size_t i = 0; i < slots.size(); ++i) {
    if (i + kDetailsAhead < slots.size()) store_.PrefetchDetails(slots[i + kDetailsAhead]);
    const Slot slot = slots[i];
    const absl::string_view label = FiledUnder(config_, store_.details(slot).View(), scratch);
    const Group*& group = met[KeyOf(label)];
    if (group == nullptr) {
      group = &groups_.at(label);
      if (!IgnoresGroups(config_.algorithm)) examples.push_back({slot, group});
    }
    FAIRPICK_ASSERT(group->latest >= store_[slot].stamp);
  }
  return examples;
}

Pool Sketch::CountsOf(const std::vector<Example>& examples, Micros now, Stamp cutoff) const {
  const Marks held = MarkAll(timeline_.Cutoff(now));
  Pool pool{.seen = seen(), .retained = std::count(held.begin(), held.end(), 1)};
  pool.populations.reserve(examples.size());
  for (const auto& [slot, group] : examples) {
    const Details& example = store_.details(slot);
    const int64_t population = Population(*group, cutoff);
    pool.populations[KeyOf(example.group)] += population;
    if (!config_.sketch_by.empty())
      pool.combinations.push_back(
          {{.group = example.group, .attributes = example.attributes}, population});
  }
  return pool;
}

Pool Sketch::Outline(Micros now) const {
  const Stamp cutoff = timeline_.Cutoff(now);
  const std::vector<Example> examples = ExamplesOf(Eligible(cutoff));
  Pool pool = CountsOf(examples, now, cutoff);
  std::vector<Slot> slots(examples.size());
  std::ranges::transform(examples, slots.begin(), &Example::slot);
  pool.elements = std::make_shared<CopiedElements>(store_, slots);
  return pool;
}

Pool Sketch::Snapshot(Micros now, std::optional<int64_t> window_length) const {
  const Stamp cutoff = timeline_.Cutoff(now, window_length);
  const std::vector<Slot> live = Eligible(cutoff);
  const std::vector<Example> examples = ExamplesOf(live);
  Pool pool = CountsOf(examples, now, cutoff);
  pool.elements = std::make_shared<CopiedElements>(store_, live);
  std::vector<std::optional<Index>> indices(store_.slot_count());
  Stamp next_change = std::numeric_limits<Stamp>::max();
  for (Index index = 0; index < live.size(); ++index) {
    indices[live[index]] = index;
    next_change = std::min(next_change, store_[live[index]].stamp);
  }

  const auto index_of = [&](Slot slot) { return indices[slot]; };
  const auto guesses = std::make_shared<GuessTable>();
  // The post-processing needs one ladder for each group.
  const auto is_minor = [](const Example& example) { return example.group->minor_room > 0; };
  if (config_.sketch_by.empty() && std::ranges::none_of(examples, is_minor)) pool.guesses = guesses;
  if (blind_tracker_) guesses->blind = blind_tracker_->View(scale_, index_of);
  for (const auto& [slot, group] : examples) {
    if (pool.guesses)
      guesses->by_group.emplace(store_.details(slot).group, group->tracker->View(scale_, index_of));
    next_change = std::min(next_change, group->pushes.NextChange(cutoff));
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
