#ifndef FAIRPICK_CORE_HOLD_HOLDER_H_
#define FAIRPICK_CORE_HOLD_HOLDER_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/codec/codec.h"
#include "core/hold/part.h"
#include "core/hold/pool.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "core/model/patch.h"

namespace fairpick {

// Holds a stream's elements, or those of them that are worth keeping.
//
// Invariants:
// 1. Its state depends only on the changes it was given and their order, never on batching or on
//    snapshots. Replaying a log relies on that.
// 2. A snapshot has at most one version of an id, the latest, and nothing expired or removed.
//
// Threads: const methods may run concurrently, and any other call must run alone.
//
// `now` is the server's time, which only time windows read.
class Holder {
 public:
  virtual ~Holder() = default;

  virtual const Config& config() const = 0;
  virtual int64_t seen() const = 0;

  // Whether Push() may be given this batch. The error names the first element at fault.
  virtual absl::Status Check(Batch batch, Micros now, size_t max_groups) const = 0;
  // Copies what it keeps of a batch that Check() has just accepted. Returns how many elements came
  // *late*: too late for the window, or older than the version of their id that it holds.
  virtual size_t Push(Batch batch, Micros now) = 0;
  // Takes an id out until it is pushed again. An id that is not held needs no removing.
  virtual void Remove(absl::string_view id) = 0;
  // Likewise as of a time, under a time window. A version of a later time stays, and pushes of
  // earlier times come late from now on.
  virtual absl::Status CheckRemovalAt(Micros time, Micros now) const = 0;
  virtual void RemoveAt(absl::string_view id, Micros time) = 0;

  // These three are for Keep::kAll. An update keeps an element's vector, time and place in the
  // window, and returns the ids that are not held.
  virtual std::optional<ElementView> Find(absl::string_view /*id*/, Micros /*now*/) const {
    return std::nullopt;
  }
  virtual absl::Status CheckUpdate(const Patches& /*patches*/, Micros /*now*/) const {
    return CheckKeepsAll(config(), "UpdateElements");
  }
  virtual std::vector<std::string> Update(const Patches& /*patches*/, Micros /*now*/) { return {}; }

  // Frees the memory of what has expired or been removed, as pushes do bit by bit. It counts as a
  // change.
  virtual void Tidy(Micros now) = 0;
  // Frees what only building it anew can, if that is much. It changes no behaviour. Returns false,
  // having done nothing, if `reserve` refuses the bytes that it would take meanwhile.
  virtual bool Shrink(absl::FunctionRef<bool(size_t bytes)> /*reserve*/) { return true; }
  // Whether changes have left it much to free.
  virtual bool has_put_off_tidying() const { return false; }
  // Forgets an element clock, and all elements.
  virtual void ResetClock() = 0;
  // For a configuration from Updated().
  virtual void Reconfigure(const Config& updated) = 0;

  // The live elements of the window, or of a shorter one.
  virtual Pool Snapshot(Micros now, std::optional<int64_t> window_length) const = 0;
  // A snapshot that is good only for its counts and for CountInWindow().
  virtual Pool Outline(Micros now) const { return Snapshot(now, std::nullopt); }

  virtual size_t stored_elements() const = 0;  // The retained ones, and those not yet freed.
  virtual size_t EstimateBytes() const = 0;
  // What a checked batch would add to that, less what it would replace or expire.
  virtual int64_t EstimateGrowth(Batch batch, Micros now) const = 0;

  // A running total of the bytes that it has copied from old parts into new ones.
  virtual size_t rewritten_bytes() const { return 0; }

  // Whether Save() only refers to its bulk. If not, it is small enough to be copied or loaded
  // again.
  virtual bool saves_in_parts() const { return false; }
  // Whether Check() of a batch holds even if other checked batches are pushed first.
  virtual bool checks_batches_alone() const { return false; }

  // Writes the state to `out`, but for its bulk, which it may add to `parts`. Those can be read on
  // any thread and at any later time.
  virtual void Save(Encoder& out, Parts& parts) const = 0;
  // For a new holder with the same configuration, which then behaves exactly as the saved one would
  // have. It takes any bytes. If it fails, or `in` does, the holder must be discarded.
  virtual absl::Status Load(Decoder& in, const Parts& parts) = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_HOLDER_H_
