#include "server/storage/record.h"

#include <xxhash.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/codec/model_codec.h"

namespace fairpick {
namespace {

constexpr int kPartNamesField = 1;
constexpr int kAttributesField = 1;
constexpr int kResetClockField = 3;  // Its value is empty.
constexpr int kLaterChangeField = 5;
constexpr int kUpdateField = 7;
constexpr int kRemovalTimeField = 9;
constexpr int kRemovalWhereField = 11;
constexpr int kImpressionsField = 13;
constexpr int kUserField = 15;
constexpr int kAdoptionField = 17;
constexpr int kAudienceSettingsField = 19;

uint64_t SeedFor(absl::string_view place) { return XXH3_64bits(place.data(), place.size()); }

std::string AsBytes(uint64_t sum) { return {reinterpret_cast<const char*>(&sum), sizeof sum}; }

std::string ChecksumOf(absl::string_view place, absl::string_view content) {
  return AsBytes(XXH3_64bits_withSeed(content.data(), content.size(), SeedFor(place)));
}

void PutPatches(const Patches& patches, Encoder& out) {
  PutTexts(patches.unset, out);
  out.Put(patches.each.size());
  for (const Patch& patch : patches.each) {
    out.Put(patch.id);
    out.Put(patch.group);
    out.Put(patch.score);
    out.Put(patch.payload);
    out.Put(patch.attributes);
  }
}

std::vector<Patch> ReadPatches(Decoder& in) {
  const auto optional_text = [&] { return in.Bool() ? std::optional(in.Text()) : std::nullopt; };
  std::vector<Patch> patches(in.Count());
  for (Patch& patch : patches)
    patch = {in.Text(), optional_text(), in.Optional<double>(), optional_text(), in.Text()};
  return patches;
}

template <class Value>
void PutList(absl::Span<const Value> values, Encoder& out) {
  out.Put(values.size());
  for (const Value& value : values) out.Put(value);
}

std::vector<absl::string_view> ReadViews(Decoder& in) {
  std::vector<absl::string_view> texts(in.Count());
  for (absl::string_view& text : texts) text = in.Text();
  return texts;
}

// Every kind of change has the two lists that format 1 had, and later kinds add a field.
void PutChange(const Change& change, Encoder& out) {
  const auto put_lists = [&](Batch pushed, absl::Span<const std::string> removed) {
    out.Put(pushed.size());
    for (const ElementView& element : pushed) PutElement(element, out);
    out.Put(removed.size());
    for (const std::string& id : removed) out.Put(id);
    if (std::ranges::all_of(pushed, &absl::string_view::empty, &ElementView::attributes)) return;
    out.PutField(kAttributesField, [&](Encoder& value) {
      for (const ElementView& element : pushed) value.Put(element.attributes);
    });
  };
  const auto put_field = [&](int tag, absl::FunctionRef<void(Encoder&)> put_value) {
    put_lists({}, {});
    out.PutField(tag, put_value);
  };
  out.Put(change.now);
  out.Put(change.producer.id);
  out.Put(change.producer.sequence);
  std::visit(
      Cases{[&](const Change::Tidy&) { put_lists({}, {}); },
            [&](const Change::Push& push) { put_lists(push.elements, {}); },
            [&](const Change::Remove& remove) {
              put_lists({}, remove.ids);
              if (remove.time)
                out.PutField(kRemovalTimeField, [&](Encoder& value) { value.Put(*remove.time); });
              if (remove.where != nullptr)
                out.PutField(kRemovalWhereField,
                             [&](Encoder& value) { PutConditions(*remove.where, value); });
            },
            [&](const Change::Update& update) {
              put_field(kUpdateField, [&](Encoder& value) { PutPatches(update.patches, value); });
            },
            [&](const Change::Impress& impress) {
              put_field(kImpressionsField, [&](Encoder& value) {
                PutList(impress.impressions.ids, value);
                PutList(impress.impressions.places, value);
                PutList(impress.impressions.users, value);
              });
            },
            [&](const Change::UpdateUser& update) {
              put_field(kUserField, [&](Encoder& value) {
                value.Put(update.user);
                value.Put(update.forget);
                PutList(update.hide, value);
              });
            },
            [&](const Change::Adopt& adopt) {
              put_field(kAdoptionField, [&](Encoder& value) {
                value.Put(adopt.kind);
                value.Put(adopt.bytes);
              });
            },
            [&](const Change::Reconfigure& reconfigure) {
              put_lists({}, {});
              if (reconfigure.reset_clock) out.PutField(kResetClockField, "");
              if (reconfigure.audience != nullptr)
                out.PutField(kAudienceSettingsField, [&](Encoder& value) {
                  PutAudienceConfig(*reconfigure.audience, value);
                });
            }},
      change.what);
}

}  // namespace

Checksum::Checksum(absl::string_view place) : state_(XXH3_createState(), XXH3_freeState) {
  XXH3_64bits_reset_withSeed(state_.get(), SeedFor(place));
}

void Checksum::Add(absl::string_view piece) {
  XXH3_64bits_update(state_.get(), piece.data(), piece.size());
}

std::string Checksum::Bytes() const { return AsBytes(XXH3_64bits_digest(state_.get())); }

absl::Status CheckSeal(bool checksum_matches, char format) {
  if (!checksum_matches) return absl::DataLossError("a record does not match its checksum");
  if (format >= 1 && format <= kFormatVersion) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("it has format ", static_cast<uint8_t>(format) + 0,
                   ", and this release reads up to format ", kFormatVersion));
}

std::string Seal(absl::string_view place, absl::FunctionRef<void(Encoder&)> put_body,
                 size_t size_hint) {
  std::string record(1, 0);
  record.reserve(size_hint);
  Encoder out(record);
  put_body(out);
  record[0] = FormatFor(out.has_fields());
  record += ChecksumOf(place, record);
  return record;
}

absl::StatusOr<absl::string_view> Unseal(absl::string_view place, absl::string_view record) {
  if (record.size() <= Checksum::kBytes) return absl::DataLossError("a record is cut short");
  const absl::string_view content = record.substr(0, record.size() - Checksum::kBytes);
  FAIRPICK_RETURN_IF_ERROR(
      CheckSeal(record.substr(content.size()) == ChecksumOf(place, content), content[0]));
  return content.substr(1);
}

size_t EstimateRecordBytes(absl::Span<const Change> changes) {
  size_t bytes = 0;
  for (const Change& change : changes) {
    bytes += 200;
    for (const ElementView& element : change.pushed())
      bytes += element.vector.size() * sizeof(float) + element.text_bytes() + 24;
  }
  return bytes;
}

std::string SealChanges(absl::string_view place, absl::Span<const Change> changes) {
  const auto put = [&](Encoder& out) {
    PutChange(changes[0], out);
    for (const Change& change : changes.subspan(1))
      out.PutField(kLaterChangeField, [&](Encoder& value) { PutChange(change, value); });
  };
  return Seal(place, put, EstimateRecordBytes(changes));
}

absl::Status ReadChanges(absl::string_view body, const Config& config,
                         absl::FunctionRef<absl::Status(const Change&)> use) {
  Decoder in(body);
  Change change{.now = in.Int()};
  change.producer = {in.Text(), in.Int()};
  const size_t dimension = config.dimension;
  std::vector<ElementView> pushed(in.Count(dimension * sizeof(float)));
  std::vector<float> vectors(pushed.size() * dimension);
  for (size_t i = 0; i < pushed.size(); ++i) {
    pushed[i] = ReadElement(in, {&vectors[i * dimension], dimension});
  }
  std::vector<std::string> removed(in.Count());
  for (std::string& id : removed) id = std::string(in.Text());
  if (!pushed.empty() || !change.producer.id.empty()) change.what = Change::Push{pushed};
  Change::Remove removal{removed};
  std::vector<absl::string_view> ids;
  std::vector<absl::string_view> users;
  std::vector<int32_t> places;
  Change::Reconfigure reconfigure{};
  AudienceConfig audience;
  std::vector<Condition> where;
  std::vector<std::string> unset;
  std::vector<Patch> patches;
  std::vector<absl::string_view> later;
  in.Fields([&](int64_t tag, Decoder& value) {
    if (tag == kLaterChangeField) {
      later.push_back(value.TakeRest());
    } else if (tag == kResetClockField) {
      reconfigure.reset_clock = true;
      change.what = reconfigure;
    } else if (tag == kAudienceSettingsField) {
      reconfigure.audience = &(audience = ReadAudienceConfig(value));
      change.what = reconfigure;
    } else if (tag == kUpdateField) {
      unset = ReadTexts(value);
      patches = ReadPatches(value);
      change.what = Change::Update{{patches, unset}};
    } else if (tag == kImpressionsField) {
      ids = ReadViews(value);
      places.resize(value.Count());
      for (int32_t& place : places) place = static_cast<int32_t>(value.Int(1, INT32_MAX));
      users = ReadViews(value);
      change.what = Change::Impress{{ids, places, users}};
    } else if (tag == kUserField) {
      change.what = Change::UpdateUser{value.Text(), value.Bool(), ids = ReadViews(value)};
    } else if (tag == kAdoptionField) {
      change.what = Change::Adopt{value.Choice(Audience::Piece::kHidden), value.Text()};
    } else if (tag == kRemovalTimeField) {
      removal.time = value.Int();
    } else if (tag == kRemovalWhereField) {
      removal.where = &(where = ReadConditions(value));
    } else if (tag == kAttributesField) {
      for (ElementView& element : pushed) element.attributes = value.Text();
    } else {
      return false;
    }
    return true;
  });
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  if (!removed.empty()) change.what = removal;
  FAIRPICK_RETURN_IF_ERROR(use(change));
  for (const absl::string_view next : later)
    FAIRPICK_RETURN_IF_ERROR(ReadChanges(next, config, use));
  return absl::OkStatus();
}

absl::StatusOr<Config> ReadNamedConfig(absl::string_view body, const std::string& name) {
  Decoder in(body);
  Config config = ReadConfig(in, /*with_fields=*/true);
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  config.name = name;
  return config;
}

void PutCheckpoint(const SavedState& state, Encoder& out) {
  out.Put(state.head);
  if (state.has_fields) out.CountAsHavingFields();
  if (state.parts.empty()) return;
  out.PutField(kPartNamesField, [&](Encoder& names) {
    names.Put(state.parts.size());
    for (const Part& part : state.parts) names.Put(part.name);
  });
}

absl::StatusOr<CheckpointBody> ReadCheckpoint(absl::string_view body) {
  Decoder in(body);
  CheckpointBody checkpoint{std::string(in.Text())};
  in.Fields([&](int64_t tag, Decoder& value) {
    if (tag != kPartNamesField) return false;
    checkpoint.part_names.resize(value.Count());
    for (std::string& name : checkpoint.part_names) name = std::string(value.Text());
    return true;
  });
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return checkpoint;
}

absl::StatusOr<std::string> SealPart(absl::string_view place, const Part& part) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::string content, part.read());
  return Seal(
      place, [&](Encoder& out) { out.Put(content); }, content.size() + 32);
}

absl::StatusOr<std::string> ReadPart(absl::string_view body) {
  Decoder in(body);
  std::string content(in.Text());
  in.SkipFields();
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return content;
}

bool IsCheckpointDue(size_t backlog_bytes, size_t head_bytes, bool has_parts) {
  constexpr size_t kLeastBacklogBytes = 1 << 20;
  return backlog_bytes >= std::max(kLeastBacklogBytes, (has_parts ? 2 : 8) * head_bytes);
}

}  // namespace fairpick
