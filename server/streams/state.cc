#include "server/streams/state.h"

#include "core/base/status_macros.h"
#include "core/retrieve/filter.h"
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

std::optional<Receipt> StreamState::FindDuplicate(const Change& change) const {
  if (!producers_.HasApplied(change.producer)) return std::nullopt;
  Receipt receipt{.seen = holder_->seen(), .duplicate = true};
  for (const Patch& patch : change.patches().each) {
    if (!holder_->Find(patch.id, change.now)) receipt.missing.emplace_back(patch.id);
  }
  return receipt;
}

size_t StreamState::MostGrowth(const Change& change) const {
  constexpr size_t kMostPerElement = 500;  // Beside its own bytes.
  const size_t row_bytes = holder_->config().dimension * sizeof(float) * 5 / 4 + kMostPerElement;
  size_t bytes = 0;
  for (const ElementView& element : change.pushed()) bytes += row_bytes + element.text_bytes();
  for (const Patch& patch : change.patches().each)
    bytes += row_bytes + patch.group.value_or("").size() + patch.payload.value_or("").size() +
             patch.attributes.size();
  if (const auto* removal = change.As<Change::Remove>(); removal != nullptr && removal->time) {
    for (const std::string& id : removal->ids) bytes += Takedowns::BytesFor(id);
  }
  return bytes;
}

int64_t StreamState::EstimateGrowth(const Change& change) const {
  if (change.As<Change::Push>() != nullptr)
    return holder_->EstimateGrowth(change.pushed(), change.now);
  int64_t growth = 0;
  std::string scratch;
  for (const Patch& patch : change.patches().each) {
    if (const std::optional<ElementView> held = holder_->Find(patch.id, change.now))
      growth += static_cast<int64_t>(change.patches().Apply(patch, *held, scratch).text_bytes() -
                                     held->text_bytes());
  }
  if (const auto* removal = change.As<Change::Remove>()) {
    for (const std::string& id : removal->ids)
      growth += holder_->Find(id, change.now) ? 0 : static_cast<int64_t>(Takedowns::BytesFor(id));
  }
  return growth;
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
  const auto remove = [&](const Change::Remove& its) {
    FAIRPICK_RETURN_IF_ERROR(limits.CheckBatchSize(its.ids.size()));
    if (its.where != nullptr) FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(holder_->config(), "where"));
    return its.time ? holder_->CheckRemovalAt(*its.time, change.now) : absl::OkStatus();
  };
  const auto update = [&](const Change::Update& its) {
    FAIRPICK_RETURN_IF_ERROR(limits.Check(its.patches));
    return holder_->CheckUpdate(its.patches, change.now);
  };
  return std::visit(
      Cases{push, remove, update, [](const Change::Tidy&) { return absl::OkStatus(); },
            [](const Change::Reconfigure&) { return absl::OkStatus(); }},
      change.what);
}

int64_t StreamState::Remove(const Change::Remove& removal, Micros now) {
  const Filter filter = removal.where != nullptr ? Filter(*removal.where) : Filter();
  int64_t removed = 0;
  for (const std::string& id : removal.ids) {
    if (removal.where != nullptr) {
      const std::optional<ElementView> held = holder_->Find(id, now);
      if (!held || !filter.Allows(Tags::Of(*held))) continue;
      removed += !removal.time || held->time <= removal.time ? 1 : 0;
    }
    removal.time ? holder_->RemoveAt(id, *removal.time) : holder_->Remove(id);
  }
  return removed;
}

Receipt StreamState::Apply(const Change& change, const Limits& limits) {
  Receipt receipt;
  std::visit(Cases{[&](const Change::Tidy&) { holder_->Tidy(change.now); },
                   [&](const Change::Push& its) {
                     receipt.late = static_cast<int64_t>(holder_->Push(its.elements, change.now));
                   },
                   [&](const Change::Remove& its) { receipt.removed = Remove(its, change.now); },
                   [&](const Change::Update& its) {
                     receipt.missing = holder_->Update(its.patches, change.now);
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
