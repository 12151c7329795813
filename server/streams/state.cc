#include "server/streams/state.h"

#include "core/base/status_macros.h"
#include "core/sketch/sketch.h"
#include "core/window/kept_window.h"

namespace fairpick {

StreamState::StreamState(const Config& resolved)
    : holder_(resolved.keep == Keep::kAll
                  ? std::unique_ptr<Holder>(std::make_unique<KeptWindow>(resolved))
                  : std::make_unique<Sketch>(resolved)) {}

absl::StatusOr<std::unique_ptr<StreamState>> StreamState::Load(const Config& resolved,
                                                               absl::string_view head,
                                                               const Parts& parts) {
  auto state = std::make_unique<StreamState>(resolved);
  Decoder in(head);
  state->producers_.Load(in);
  FAIRPICK_RETURN_IF_ERROR(state->holder_->Load(in, parts));
  in.SkipFields();
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return state;
}

SavedState StreamState::Save() const {
  SavedState saved;
  if (!holder_->saves_in_parts()) saved.head.reserve(EstimateBytes());  // Or it doubles.
  Encoder out(saved.head);
  producers_.Save(out);
  holder_->Save(out, saved.parts);
  saved.has_fields = out.has_fields();
  return saved;
}

size_t StreamState::EstimateBytes() const {
  return sizeof(*this) + holder_->EstimateBytes() + producers_.EstimateBytes();
}

absl::Status StreamState::Check(const Change& change, const Limits& limits,
                                absl::Span<const Change> unapplied) const {
  FAIRPICK_RETURN_IF_ERROR(producers_.Check(change, unapplied, holder_->config(), limits));
  const auto push = [&](const Change::Push& its) {
    FAIRPICK_RETURN_IF_ERROR(limits.Check(its.elements));
    absl::Status status = holder_->Check(its.elements, change.now, limits.groups);
    if (!absl::IsResourceExhausted(status)) return status;
    return absl::ResourceExhaustedError(absl::StrCat(status.message(), " (--max-groups)"));
  };
  return std::visit(
      Cases{push, [&](const Change::Remove& its) { return limits.CheckBatchSize(its.ids.size()); },
            [](const Change::Tidy&) { return absl::OkStatus(); },
            [](const Change::Reconfigure&) { return absl::OkStatus(); }},
      change.what);
}

Receipt StreamState::Apply(const Change& change, const Limits& limits) {
  Receipt receipt;
  std::visit(Cases{[&](const Change::Tidy&) { holder_->Tidy(change.now); },
                   [&](const Change::Push& its) {
                     receipt.late = static_cast<int64_t>(holder_->Push(its.elements, change.now));
                   },
                   [&](const Change::Remove& its) {
                     for (const std::string& id : its.ids) holder_->Remove(id);
                   },
                   // Without a reset its record reads as a Tidy, which a replay must agree with.
                   [&](const Change::Reconfigure& its) {
                     its.reset_clock ? holder_->ResetClock() : holder_->Tidy(change.now);
                   }},
             change.what);
  producers_.Apply(change, limits);
  receipt.seen = holder_->seen();
  return receipt;
}

}  // namespace fairpick
