#ifndef FAIRPICK_SERVER_STREAMS_STATE_H_
#define FAIRPICK_SERVER_STREAMS_STATE_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "core/hold/holder.h"
#include "server/storage/journal.h"
#include "server/streams/limits.h"

namespace fairpick {

// All that a stream's changes add up to: its elements, and how far each producer has come.
//
// Invariant: a producer's batches are applied in the order of their numbers, each exactly once.
//
// Threads: const methods may run concurrently, and Apply() must run alone.
class StreamState {
 public:
  explicit StreamState(const Config& resolved);

  // Fails with DATA_LOSS unless it is a valid state for this configuration, and as its parts do.
  static absl::StatusOr<std::unique_ptr<StreamState>> Load(const Config& resolved,
                                                           absl::string_view head,
                                                           const Parts& parts);
  SavedState Save() const;

  const Holder& holder() const { return *holder_; }
  size_t EstimateBytes() const;

  bool HasApplied(const Producer& producer) const;
  // For a change that has not been applied.
  // `unapplied` ones come first. The holder's check must not depend on those.
  absl::Status Check(const Change& change, const Limits& limits,
                     absl::Span<const Change> unapplied = {}) const;
  // For a change that Check() has accepted, now or before a restart. Returns how many elements came
  // late.
  size_t Apply(const Change& change, const Limits& limits);
  void Reconfigure(const Config& updated) { holder_->Reconfigure(updated); }

 private:
  struct Progress {
    int64_t sequence = 0;
    Micros heard_at = 0;

    bool LongSilent(Micros now) const;
  };

  absl::Status CheckProducer(const Change& change, const Limits& limits,
                             absl::Span<const Change> unapplied) const;
  int64_t LastSequence(absl::string_view producer) const;

  std::unique_ptr<Holder> holder_;
  std::map<std::string, Progress, std::less<>> producers_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_STATE_H_
