#ifndef FAIRPICK_SERVER_STREAMS_STATE_H_
#define FAIRPICK_SERVER_STREAMS_STATE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "core/hold/holder.h"
#include "server/storage/journal.h"
#include "server/streams/producers.h"

namespace fairpick {

// What a change did.
struct Receipt {
  int64_t seen = 0;
  bool duplicate = false;  // It had been applied before.
  int64_t late = 0;
  int64_t not_held = 0;          // Of impressions.
  bool changed_elements = true;  // Otherwise it changed only the audience, and a pool stays good.
  int64_t removed = 0;           // By a removal with conditions.
  std::vector<std::string> missing;  // The ids of an update that are not held.
};

// All that a stream's changes add up to. Each component checks, applies and saves its own share.
//
// Threads: const methods may run concurrently, and Apply() must run alone.
class StreamState {
 public:
  explicit StreamState(const Config& resolved);

  // Fails with DATA_LOSS unless it is a valid state for this configuration, and as its parts do.
  static absl::StatusOr<std::unique_ptr<StreamState>> Load(const Config& resolved,
                                                           absl::string_view head,
                                                           const Parts& parts);
  // A `spill` gets the head's beginning as it is made, and the result has only the rest.
  SavedState Save(const Encoder::Spill& spill = nullptr) const;

  const Holder& holder() const { return *holder_; }
  const std::shared_ptr<Audience>& audience() const { return audience_; }
  size_t EstimateBytes() const;

  // The receipt for a change that its producer has sent before, and otherwise nothing.
  std::optional<Receipt> FindDuplicate(const Change& change) const;

  // About what a checked change adds to memory: a quick upper bound, and a closer estimate.
  size_t MostGrowth(const Change& change) const;
  int64_t EstimateGrowth(const Change& change) const;
  // For a change that has not been applied.
  // `unapplied` ones come first. The holder's check must not depend on those.
  absl::Status Check(const Change& change, const Limits& limits,
                     absl::Span<const Change> unapplied = {}) const;
  // For a change that Check() has accepted, now or before a restart.
  Receipt Apply(const Change& change, const Limits& limits);
  bool Shrink(absl::FunctionRef<bool(size_t bytes)> reserve) { return holder_->Shrink(reserve); }
  void Reconfigure(const Config& updated) { holder_->Reconfigure(updated); }

 private:
  int64_t Remove(const Change::Remove& removal, Micros now);

  std::unique_ptr<Holder> holder_;
  Producers producers_;
  std::shared_ptr<Audience> audience_;  // Pools share it.
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_STATE_H_
