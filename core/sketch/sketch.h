#ifndef FAIRPICK_CORE_SKETCH_SKETCH_H_
#define FAIRPICK_CORE_SKETCH_SKETCH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "core/config.h"
#include "core/element.h"
#include "core/limits.h"
#include "core/sketch/arrival.h"
#include "core/sketch/census.h"
#include "core/sketch/element_store.h"
#include "core/sketch/leaders.h"
#include "core/sketch/newest.h"
#include "core/sketch/pool.h"
#include "core/sketch/scale.h"
#include "core/sketch/timeline.h"
#include "core/sketch/tracker.h"

namespace fairpick {

// Decides in one pass which few elements of a stream to keep. Its state depends only on the
// changes it was given and their order, never on batching or on snapshots.
//
// `now` is the server's time, which only time windows read. Const methods may run concurrently.
class Sketch {
 public:
  enum class Keep {
    kFew,
    kAll,  // For candidates that are in memory anyway: the pool is then the whole window.
  };

  explicit Sketch(Config resolved, Keep keep = Keep::kFew);

  const Config& config() const { return config_; }
  int64_t seen() const { return timeline_.seen(); }

  // Whether Push() may be given this batch. The error names the first element at fault.
  absl::Status Check(Batch batch, Micros now, size_t max_groups = limits::kGroups) const;

  // Copies what it keeps of a batch that Check() has just accepted.
  void Push(Batch batch, Micros now);

  // Takes an id out until it is pushed again. An id that is not kept needs no removing.
  void Remove(absl::string_view id);

  // The live elements of the window, or of a shorter one.
  Pool Snapshot(Micros now, std::optional<int64_t> window_length = std::nullopt) const;

  size_t stored_elements() const { return store_.slots_in_use(); }  // Unswept ones included.
  size_t EstimateBytes() const;

  // A loaded sketch behaves exactly as the saved one would have. Load() is for a new sketch with
  // the same configuration. It takes any bytes; if `in` fails, the sketch must be discarded.
  void Save(Encoder& out) const;
  void Load(Decoder& in);

 private:
  struct Group {
    std::unique_ptr<Tracker> tracker;  // Null under SDM and SWDM.
    Newest newest;
    Leaders leaders;
    Census census;
    Stamp latest = kNever;       // The group is as good as gone once this expires.
    std::vector<Pushed> queued;  // For the tracker. Empty between calls of Push().
  };

  absl::Status CheckGroups(Batch batch, Stamp cutoff, size_t max_groups) const;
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

  // Marks what the nets and the lists of newest ids refer to, and `leaders_of` each group.
  Marks Mark(Stamp cutoff, absl::FunctionRef<std::vector<Slot>(const Group&)> leaders_of) const;
  Marks MarkAll(Stamp cutoff) const;
  int64_t Population(const Group& group, Stamp cutoff) const;

  // SDM and SWDM file every element under one label.
  absl::string_view FiledUnder(absl::string_view label) const {
    return IgnoresGroups(config_.algorithm) ? "" : label;
  }

  Config config_;
  Keep keep_;
  Scale scale_;
  Timeline timeline_;
  ElementStore store_;
  Arrival::Scratch scratch_;
  std::unique_ptr<Tracker> blind_tracker_;  // Null under auto.
  absl::flat_hash_map<std::string, Group> groups_;
  std::vector<Group*> groups_with_queue_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_SKETCH_H_
