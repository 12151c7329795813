#ifndef FAIRPICK_SERVER_STREAMS_PRODUCERS_H_
#define FAIRPICK_SERVER_STREAMS_PRODUCERS_H_

#include <map>
#include <string>

#include "core/codec/codec.h"
#include "server/storage/change.h"
#include "server/streams/limits.h"

namespace fairpick {

// How far each of a stream's producers has come.
//
// Invariant: a producer's batches are applied in the order of their numbers, each exactly once.
class Producers {
 public:
  bool HasApplied(const Producer& producer) const {
    return producer.sequence > 0 && producer.sequence <= LastSequence(producer.id);
  }
  // Whether the change is its producer's next, after the `unapplied` ones.
  absl::Status Check(const Change& change, absl::Span<const Change> unapplied, const Config& config,
                     const Limits& limits) const;
  void Apply(const Change& change, const Limits& limits);

  size_t EstimateBytes() const { return 200 * progress_.size(); }
  void Save(Encoder& out) const;
  void Load(Decoder& in);

 private:
  struct Progress {
    int64_t sequence = 0;
    Micros heard_at = 0;

    // For ten minutes, which is far longer than clients retry.
    bool LongSilent(Micros now) const { return now - heard_at >= 600'000'000; }
  };

  int64_t LastSequence(absl::string_view producer) const;

  std::map<std::string, Progress, std::less<>> progress_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_PRODUCERS_H_
