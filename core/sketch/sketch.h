#ifndef FAIRPICK_CORE_SKETCH_SKETCH_H_
#define FAIRPICK_CORE_SKETCH_SKETCH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/status/status.h"
#include "core/guess/scale.h"
#include "core/hold/holder.h"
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
// 2. Every live element's group is in groups_, with `latest` at or above the element's stamp.
// 3. No group has arrivals queued.
class Sketch final : public Holder {
 public:
  using Keep = fairpick::Keep;

  // With Keep::kAll it never evicts, and cannot be saved. KeptWindow does that job much faster.
  explicit Sketch(Config resolved, Keep keep = Keep::kFew);

  const Config& config() const override { return config_; }
  int64_t seen() const override { return timeline_.seen(); }

  absl::Status Check(Batch batch, Micros now, size_t max_groups = limits::kGroups) const override;
  void Push(Batch batch, Micros now) override;
  void Remove(absl::string_view id) override;

  Pool Snapshot(Micros now, std::optional<int64_t> window_length = std::nullopt) const override;

  size_t stored_elements() const override { return store_.slots_in_use(); }
  size_t EstimateBytes() const override;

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
    std::unique_ptr<Tracker> tracker;  // Null under SDM and SWDM.
    Newest newest;
    TopScored top_scored;
    PushCounter pushes;
    Stamp latest = kNever;       // The group is as good as gone once this expires.
    std::vector<Pushed> queued;  // For the tracker. Empty between calls of Push().
  };

  void LoadElements(const SlotReader& reader);
  void LoadGroup(SlotReader reader);
  void Insert(const ElementView& element, const HashedId& id, Stamp stamp, Stamp cutoff);
  void Offer(const Pushed& pushed, Tracker& tracker);
  void OfferQueued(Group& group);
  void OfferAllQueued();
  Group& GroupFor(absl::string_view label, Stamp cutoff);
  Group NewGroup(absl::string_view label) const;
  std::unique_ptr<Tracker> NewTracker(size_t capacity) const;
  Slot Store(const ElementView& element, const HashedId& id, Stamp stamp, Stamp cutoff,
             Group& group);
  void Forget(Slot slot);
  void Sweep(Stamp cutoff);

  // Marks what the nets and the lists of newest ids refer to, and `top_scored_of` each group.
  Marks Mark(Stamp cutoff, absl::FunctionRef<std::vector<Slot>(const Group&)> top_scored_of) const;
  Marks MarkAll(Stamp cutoff) const;
  int64_t Population(const Group& group, Stamp cutoff) const;

  absl::Status CheckCombinations(absl::flat_hash_set<absl::string_view> labels, Batch batch,
                                 size_t limit) const;
  std::string LabelOf(Slot slot) const;

  Config config_;
  Keep keep_;
  Scale scale_;
  Timeline timeline_;
  ElementStore store_;
  Arrival::Scratch scratch_;
  std::string label_;                       // Scratch for FiledUnder().
  std::unique_ptr<Tracker> blind_tracker_;  // Null under auto.
  absl::flat_hash_map<std::string, Group> groups_;
  std::vector<Group*> groups_with_queue_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_SKETCH_H_
