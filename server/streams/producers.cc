#include "server/streams/producers.h"

#include <algorithm>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/hold/timeline.h"

namespace fairpick {

int64_t Producers::LastSequence(absl::string_view producer) const {
  const auto found = progress_.find(producer);
  return found == progress_.end() ? 0 : found->second.sequence;
}

absl::Status Producers::Check(const Change& change, absl::Span<const Change> unapplied,
                              const Config& config, const Limits& limits) const {
  constexpr int64_t kMaxProducerIdBytes = 128;
  const Producer& producer = change.producer;
  if (producer.id.empty() && producer.sequence == 0) return absl::OkStatus();
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the size of producer.id", std::ssize(producer.id), 1, kMaxProducerIdBytes));
  FAIRPICK_RETURN_IF_ERROR(CheckRange("producer.sequence", producer.sequence, 1, kMaxStamp));
  int64_t last = LastSequence(producer.id);
  for (const Change& earlier : unapplied) last += earlier.producer.id == producer.id ? 1 : 0;
  if (producer.sequence != last + 1) {
    return absl::FailedPreconditionError(
        absl::StrCat("producer.sequence is ", producer.sequence, ", but ", config.Owner(),
                     " expects ", last + 1, " from producer ", Quote(producer.id)));
  }
  const int64_t coming = std::ranges::count(
      unapplied, 1, [](const Change& earlier) { return earlier.producer.sequence; });
  if (last > 0 || std::ssize(progress_) + coming < limits.producers) return absl::OkStatus();
  const int64_t active = std::count_if(progress_.begin(), progress_.end(), [&](const auto& entry) {
    return !entry.second.LongSilent(change.now);
  });
  return CheckLimit("the number of producers", active + coming + 1, limits.producers, "producers");
}

void Producers::Apply(const Change& change, const Limits& limits) {
  if (change.producer.id.empty()) return;
  progress_[std::string(change.producer.id)] = {change.producer.sequence, change.now};
  if (change.producer.sequence == 1 && std::ssize(progress_) > limits.producers) {
    std::erase_if(progress_,
                  [&](const auto& entry) { return entry.second.LongSilent(change.now); });
  }
}

void Producers::Save(Encoder& out) const {
  out.Put(progress_.size());
  for (const auto& [id, progress] : progress_) {
    out.Put(id);
    out.Put(progress.sequence);
    out.Put(progress.heard_at);
  }
}

void Producers::Load(Decoder& in) {
  for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
    const std::string id(in.Text());
    progress_[id] = {in.Int(1, kMaxStamp), in.Int(-kMaxStamp, kMaxStamp)};
  }
}

}  // namespace fairpick
