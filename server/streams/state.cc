#include "server/streams/state.h"

#include "core/base/status_macros.h"
#include "core/hold/filter.h"
#include "core/sketch/sketch.h"
#include "core/window/kept_window.h"

namespace fairpick {

namespace {

size_t AudienceGrowth(const Change& change, const AudienceConfig& config) {
  const auto bytes_of = [](absl::Span<const absl::string_view> texts, size_t more_each) {
    size_t bytes = 0;
    for (const absl::string_view text : texts) bytes += text.size() + more_each;
    return bytes;
  };
  if (const auto* impress = change.As<Change::Impress>();
      impress != nullptr && config.max_views && !impress->impressions.users.empty())
    return bytes_of(impress->impressions.ids, 2) + bytes_of(impress->impressions.users, 20);
  if (const auto* update = change.As<Change::UpdateUser>()) return bytes_of(update->hide, 2);
  return change.As<Change::Adopt>() != nullptr ? change.As<Change::Adopt>()->bytes.size() : 0;
}

}  // namespace

StreamState::StreamState(const Config& resolved)
    : holder_(resolved.keep == Keep::kAll
                  ? std::unique_ptr<Holder>(std::make_unique<KeptWindow>(resolved))
                  : std::make_unique<Sketch>(resolved)),
      audience_(std::make_shared<Audience>(resolved.audience)) {}

absl::StatusOr<std::unique_ptr<StreamState>> StreamState::Load(const Config& resolved,
                                                               absl::string_view head,
                                                               const Parts& parts) {
  auto state = std::make_unique<StreamState>(resolved);
  Decoder in(head);
  state->producers_.Load(in);
  const auto of_audience = std::ranges::find_if(parts, Audience::OwnsPart);
  FAIRPICK_RETURN_IF_ERROR(state->holder_->Load(in, {parts.begin(), of_audience}));
  FAIRPICK_RETURN_IF_ERROR(
      state->audience_->Load(in, absl::MakeSpan(parts).subspan(of_audience - parts.begin())));
  in.SkipFields();
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return state;
}

SavedState StreamState::Save(const Encoder::Spill& spill) const {
  SavedState saved;
  if (!holder_->saves_in_parts() && !spill) saved.head.reserve(EstimateBytes());  // Or it doubles.
  Encoder out(saved.head, spill ? &spill : nullptr);
  producers_.Save(out);
  holder_->Save(out, saved.parts);
  audience_->Save(out, saved.parts);
  saved.has_fields = out.has_fields();
  return saved;
}

size_t StreamState::EstimateBytes() const {
  return sizeof(*this) + holder_->EstimateBytes() + producers_.EstimateBytes() +
         audience_->EstimateBytes();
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
  return bytes + AudienceGrowth(change, audience_->config());
}

int64_t StreamState::EstimateGrowth(const Change& change) const {
  if (change.As<Change::Push>() != nullptr)
    return holder_->EstimateGrowth(change.pushed(), change.now);
  auto growth = static_cast<int64_t>(AudienceGrowth(change, audience_->config()));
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
  const auto impress = [&](const Change::Impress& its) {
    FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(holder_->config(), "RecordImpressions"));
    FAIRPICK_RETURN_IF_ERROR(limits.CheckBatchSize(its.impressions.ids.size()));
    return CheckImpressions(its.impressions);
  };
  const auto update_user = [&](const Change::UpdateUser& its) {
    FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(holder_->config(), "UpdateUser"));
    FAIRPICK_RETURN_IF_ERROR(CheckImpressions({.ids = its.hide}));
    return audience_->CheckHide(its.user, its.hide.size());
  };
  const auto adopt = [&](const Change::Adopt&) {
    return CheckKeepsAll(holder_->config(), "copy_impressions_from");
  };
  return std::visit(Cases{push, remove, update, impress, update_user, adopt,
                          [](const Change::Tidy&) { return absl::OkStatus(); },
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
  const auto tidy = [&](const Change::Tidy&) {
    holder_->Tidy(change.now);
    audience_->Expire(change.now);
  };
  const auto push = [&](const Change::Push& its) {
    receipt.late = static_cast<int64_t>(holder_->Push(its.elements, change.now));
  };
  const auto remove = [&](const Change::Remove& its) { receipt.removed = Remove(its, change.now); };
  const auto update = [&](const Change::Update& its) {
    receipt.missing = holder_->Update(its.patches, change.now);
  };
  const auto impress = [&](const Change::Impress& its) {
    receipt.not_held = audience_->Record(its.impressions, *holder_, change.now);
    receipt.changed_elements = false;
  };
  const auto update_user = [&](const Change::UpdateUser& its) {
    if (its.forget) audience_->Forget(its.user);
    audience_->Hide(its.user, its.hide);
    receipt.changed_elements = false;
  };
  const auto adopt = [&](const Change::Adopt& its) { audience_->Adopt(its.kind, its.bytes); };
  const auto reconfigure = [&](const Change::Reconfigure& its) {
    if (its.audience != nullptr) audience_->Reconfigure(*its.audience);
    if (its.reset_clock) holder_->ResetClock();
    // Otherwise its record reads as a Tidy, which a replay must agree with.
    if (!its.reset_clock && its.audience == nullptr) tidy({});
  };
  std::visit(Cases{tidy, push, remove, update, impress, update_user, adopt, reconfigure},
             change.what);
  producers_.Apply(change, limits);
  receipt.seen = holder_->seen();
  return receipt;
}

}  // namespace fairpick
