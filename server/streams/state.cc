#include "server/streams/state.h"

#include <algorithm>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/sketch/sketch.h"
#include "core/window/kept_window.h"

namespace fairpick {
namespace {

constexpr int64_t kMaxProducerIdBytes = 128;
constexpr size_t kBytesPerProducer = 200;
constexpr Micros kProducerMemory = 10 * 60 * int64_t{1'000'000};  // Far longer than clients retry.

std::unique_ptr<Holder> MakeHolder(const Config& resolved) {
  if (resolved.keep == Keep::kAll) return std::make_unique<KeptWindow>(resolved);
  return std::make_unique<Sketch>(resolved);
}

}  // namespace

StreamState::StreamState(const Config& resolved) : holder_(MakeHolder(resolved)) {}

bool StreamState::Progress::LongSilent(Micros now) const {
  return now - heard_at >= kProducerMemory;
}

absl::StatusOr<std::unique_ptr<StreamState>> StreamState::Load(const Config& resolved,
                                                               absl::string_view head,
                                                               const Parts& parts) {
  auto state = std::make_unique<StreamState>(resolved);
  Decoder in(head);
  for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
    const std::string id(in.Text());
    state->producers_[id] = {in.Int(1, kMaxStamp), in.Int(-kMaxStamp, kMaxStamp)};
  }
  FAIRPICK_RETURN_IF_ERROR(state->holder_->Load(in, parts));
  in.SkipFields();
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return state;
}

SavedState StreamState::Save() const {
  SavedState saved;
  if (holder_->config().keep == Keep::kFew) saved.head.reserve(EstimateBytes());  // Or it doubles.
  Encoder out(saved.head);
  out.Put(producers_.size());
  for (const auto& [id, progress] : producers_) {
    out.Put(id);
    out.Put(progress.sequence);
    out.Put(progress.heard_at);
  }
  holder_->Save(out, saved.parts);
  saved.has_fields = out.has_fields();
  return saved;
}

size_t StreamState::EstimateBytes() const {
  return sizeof(*this) + holder_->EstimateBytes() + producers_.size() * kBytesPerProducer;
}

int64_t StreamState::LastSequence(absl::string_view producer) const {
  const auto found = producers_.find(producer);
  return found == producers_.end() ? 0 : found->second.sequence;
}

bool StreamState::HasApplied(const Producer& producer) const {
  return producer.sequence > 0 && producer.sequence <= LastSequence(producer.id);
}

absl::Status StreamState::CheckProducer(const Change& change, const Limits& limits,
                                        absl::Span<const Change> unapplied) const {
  const Producer& producer = change.producer;
  if (producer.id.empty() && producer.sequence == 0) return absl::OkStatus();
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the size of producer.id", std::ssize(producer.id), 1, kMaxProducerIdBytes));
  FAIRPICK_RETURN_IF_ERROR(CheckRange("producer.sequence", producer.sequence, 1, kMaxStamp));
  int64_t last = LastSequence(producer.id);
  for (const Change& earlier : unapplied) last += earlier.producer.id == producer.id ? 1 : 0;
  if (producer.sequence != last + 1) {
    return absl::FailedPreconditionError(absl::StrCat(
        "producer.sequence is ", producer.sequence, ", but ", holder_->config().Owner(),
        " expects ", last + 1, " from producer ", Quote(producer.id)));
  }
  const int64_t coming = std::ranges::count(
      unapplied, 1, [](const Change& earlier) { return earlier.producer.sequence; });
  if (last > 0 || std::ssize(producers_) + coming < limits.producers) return absl::OkStatus();
  const int64_t active =
      std::count_if(producers_.begin(), producers_.end(),
                    [&](const auto& entry) { return !entry.second.LongSilent(change.now); });
  return CheckLimit("the number of producers", active + coming + 1, limits.producers, "producers");
}

absl::Status StreamState::Check(const Change& change, const Limits& limits,
                                absl::Span<const Change> unapplied) const {
  FAIRPICK_RETURN_IF_ERROR(CheckProducer(change, limits, unapplied));
  FAIRPICK_RETURN_IF_ERROR(limits.Check(change.pushed));
  FAIRPICK_RETURN_IF_ERROR(limits.CheckBatchSize(change.removed.size()));
  absl::Status status = holder_->Check(change.pushed, change.now, limits.groups);
  if (!absl::IsResourceExhausted(status)) return status;
  return absl::ResourceExhaustedError(absl::StrCat(status.message(), " (--max-groups)"));
}

size_t StreamState::Apply(const Change& change, const Limits& limits) {
  if (change.is_empty()) holder_->Tidy(change.now);
  if (change.reset_clock) holder_->ResetClock();
  const size_t late = holder_->Push(change.pushed, change.now);
  for (const std::string& id : change.removed) holder_->Remove(id);
  if (change.producer.id.empty()) return late;
  producers_[std::string(change.producer.id)] = {change.producer.sequence, change.now};
  if (change.producer.sequence == 1 && std::ssize(producers_) > limits.producers) {
    std::erase_if(producers_,
                  [&](const auto& entry) { return entry.second.LongSilent(change.now); });
  }
  return late;
}

}  // namespace fairpick
