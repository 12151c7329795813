#ifndef FAIRPICK_CORE_SKETCH_SKETCH_H_
#define FAIRPICK_CORE_SKETCH_SKETCH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "absl/status/status.h"
#include "core/guess/scale.h"
#include "core/hold/holder.h"
#include "core/hold/takedowns.h"
#include "core/hold/timeline.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "core/model/limits.h"
#include "core/sketch/arrival.h"
#include "core/sketch/element_store.h"
#include "core/sketch/newest.h"
#include "core/sketch/push_counter.h"
#include "core/sketch/top_scored.h"
#include "core/sketch/tracker.h"

namespace fairpick {

// A holder that decides in one pass which few elements of a stream to keep. holder.h gives the
// contract of each method and the rules for threads.
//
// Invariants, between calls:
// 1. Every slot that a live group refers to is in use in the store.
// 2. Every live element that a group refers to has its own group in groups_, with `latest` at or
// above the element's stamp.
// 3. Each group is measured.
class Sketch final : public Holder {
 public:
  using Keep = fairpick::Keep;

  // With Keep::kAll it never evicts, and cannot be saved. KeptWindow does that job much faster.
  explicit Sketch(Config resolved, Keep keep = Keep::kFew);

  const Config& config() const override { return config_; }
  int64_t seen() const override { return timeline_.seen(); }

  absl::Status Check(Batch batch, Micros now, size_t max_groups = limits::kGroups) const override;
  size_t Push(Batch batch, Micros now) override;
  void Remove(absl::string_view id) override;
  absl::Status CheckRemovalAt(Micros time, Micros now) const override {
    return timeline_.CheckRemovalAt(time, now);
  }
  void RemoveAt(absl::string_view id, Micros time) override;
  void Tidy(Micros now) override;
  bool Shrink(absl::FunctionRef<bool(size_t bytes)> reserve) override;
  void ResetClock() override;
  void Reconfigure(const Config& updated) override;

  Pool Snapshot(Micros now, std::optional<int64_t> window_length = std::nullopt) const override;
  Pool Outline(Micros now) const override;

  size_t stored_elements() const override { return store_.slots_in_use(); }
  size_t EstimateBytes() const override;
  int64_t EstimateGrowth(Batch batch, Micros now) const override;

  // A sketch has no parts.
  void Save(Encoder& out) const;
  void Load(Decoder& in);
  void Save(Encoder& out, Parts& /*parts*/) const override { Save(out); }
  absl::Status Load(Decoder& in, const Parts& parts) override {
    if (in.Require(parts.empty(), "a sketch has parts")) Load(in);
    return absl::OkStatus();
  }

 private:
  // The elements that are filed under one label.
  struct Group {
    std::unique_ptr<Tracker> tracker;  // Null under SDM and SWDM, and for a minor group.
    Newest newest;
    TopScored top_scored;
    PushCounter pushes;
    Stamp latest = kNever;  // The group is as good as gone once this expires.
    size_t minor_room = 0;  // As MinorRoom() last gave it.
    bool changed = false;   // Whether it is among changed_groups_.
    size_t bytes = 0;       // As last measured.
  };

  struct Example {
    Slot slot;
    const Group* group;
  };

  // Stands for the groups whose held elements are all gone while the window has more of them, so
  // that snapshots are not taken for complete. It has no elements, and no label is like it in
  // UTF-8.
  static constexpr absl::string_view kDroppedLabel = "\xFF";

  // Likewise has no elements, but the nets of all minor groups.
  static constexpr absl::string_view kSharedLabel = "\xFE";
  static bool IsOfElements(absl::string_view label) {
    return label != kDroppedLabel && label != kSharedLabel;
  }

  void LoadElements(const SlotReader& reader);
  void LoadGroup(SlotReader reader);
  bool IsOutdated(const ElementView& element, const HashedId& id, Stamp cutoff);
  bool IsHeld(Slot slot);
  void Insert(const ElementView& element, const HashedId& id, Stamp stamp, Stamp cutoff);
  void Offer(const Pushed& pushed, Tracker& tracker);
  void OfferToShared(Pushed pushed);
  // Null unless minor groups have had arrivals within the window.
  Tracker* SharedTracker() const;
  Group& GroupFor(absl::string_view label, Stamp cutoff);
  Group NewGroup(absl::string_view label) const;
  // Up to kCrowd.
  size_t LiveGroups(Stamp cutoff);
  // Makes a group minor, or ends that, as the live groups call for.
  void Fit(Group& group, absl::string_view label, Stamp cutoff);
  void NoteNewGroup(Group& group, Stamp stamp, Stamp cutoff);
  void DropExpiredGroups(Stamp cutoff);
  std::unique_ptr<Tracker> NewTracker(size_t capacity) const;
  // Sets `left` as Forget() gives it for a version that it replaces.
  Slot Store(const ElementView& element, const HashedId& id, Stamp stamp, Stamp cutoff,
             Group& group, std::optional<std::string>& left);
  // Returns the label that the element was filed under, if that may now have no live element.
  std::optional<std::string> Forget(Slot slot, Stamp cutoff);
  // Frees a group's place, if it holds no live element.
  void DropIfEmpty(const std::string& label, Stamp cutoff);
  bool AnySlotOf(const Group& group, absl::FunctionRef<bool(Slot)> test) const;
  void NoteChanged(Group& group);
  void Measure(Group& group);
  void MeasureChanged();
  void Sweep(Stamp cutoff);

  // Marks what the nets and the lists of newest ids refer to, and `top_scored_of` each group.
  Marks Mark(Stamp cutoff, absl::FunctionRef<std::vector<Slot>(const Group&)> top_scored_of) const;
  Marks MarkAll(Stamp cutoff) const;
  // The live elements that a summary may choose from, in the order of their pushes.
  std::vector<Slot> Eligible(Stamp cutoff) const;
  // For each label that they are filed under, the first of them. None under SDM and SWDM.
  std::vector<Example> ExamplesOf(const std::vector<Slot>& slots) const;
  Pool CountsOf(const std::vector<Example>& examples, Micros now, Stamp cutoff) const;
  int64_t Population(const Group& group, Stamp cutoff) const;

  absl::Status CheckCombinations(absl::flat_hash_set<absl::string_view> labels, Batch batch,
                                 size_t limit) const;
  std::string LabelOf(Slot slot) const;

  Config config_;
  Keep keep_;
  Scale scale_;
  Timeline timeline_;
  Takedowns takedowns_;
  ElementStore store_;
  Arrival::Scratch scratch_;
  std::string label_;                       // Scratch for FiledUnder().
  std::unique_ptr<Tracker> blind_tracker_;  // Null under auto.
  absl::node_hash_map<std::string, Group> groups_;
  size_t live_groups_ = 0;
  Stamp recount_at_ = kNever;  // The lowest cutoff at which live_groups_ may be wrong.
  std::vector<Group*> changed_groups_;
  size_t group_bytes_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_SKETCH_H_
