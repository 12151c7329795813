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

constexpr char kExportMagic[] = "fairpick export\n";

std::string Checksum(absl::string_view place, absl::string_view content) {
  const uint64_t sum =
      XXH3_64bits_withSeed(content.data(), content.size(), XXH3_64bits(place.data(), place.size()));
  return {reinterpret_cast<const char*>(&sum), sizeof sum};
}

}  // namespace

std::string Seal(absl::string_view place, absl::FunctionRef<void(Encoder&)> put_body,
                 size_t size_hint) {
  std::string record(1, kFormatVersion);
  record.reserve(size_hint);
  Encoder out(record);
  put_body(out);
  record += Checksum(place, record);
  return record;
}

absl::StatusOr<absl::string_view> Unseal(absl::string_view place, absl::string_view record) {
  if (record.size() <= sizeof(uint64_t)) return absl::DataLossError("a record is cut short");
  const absl::string_view content = record.substr(0, record.size() - sizeof(uint64_t));
  if (record.substr(content.size()) != Checksum(place, content)) {
    return absl::DataLossError("a record does not match its checksum");
  }
  if (content[0] == kFormatVersion) return content.substr(1);
  return absl::FailedPreconditionError(
      absl::StrCat("it has format ", static_cast<uint8_t>(content[0]) + 0,
                   ", and this release reads up to format ", kFormatVersion));
}

std::string SealChange(absl::string_view place, const Change& change) {
  const size_t dimension = change.pushed.empty() ? 0 : change.pushed[0].vector.size();
  const auto put = [&](Encoder& out) {
    out.Put(change.now);
    out.Put(change.producer.id);
    out.Put(change.producer.sequence);
    out.Put(change.pushed.size());
    for (const ElementView& element : change.pushed) PutElement(element, out);
    out.Put(change.removed.size());
    for (const std::string& id : change.removed) out.Put(id);
  };
  return Seal(place, put, 200 + change.pushed.size() * (dimension * sizeof(float) + 64));
}

absl::Status ReadChange(absl::string_view body, const Config& config,
                        absl::FunctionRef<absl::Status(const Change&)> use) {
  Decoder in(body);
  Change change{.now = in.Int(), .producer = {in.Text(), in.Int()}};
  const size_t dimension = config.dimension;
  std::vector<ElementView> pushed(in.Count(dimension * sizeof(float)));
  std::vector<float> vectors(pushed.size() * dimension);
  for (size_t i = 0; i < pushed.size(); ++i) {
    pushed[i] = ReadElement(in, {&vectors[i * dimension], dimension});
  }
  std::vector<std::string> removed(in.Count());
  for (std::string& id : removed) id = std::string(in.Text());
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  change.pushed = pushed;
  change.removed = removed;
  return use(change);
}

absl::StatusOr<Config> ReadNamedConfig(absl::string_view body, const std::string& name) {
  Decoder in(body);
  Config config = ReadConfig(in);
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  config.name = name;
  return config;
}

absl::Status ReadCheckpoint(absl::string_view body, StreamLog::Restore restore) {
  Decoder in(body);
  const absl::string_view state = in.Text();
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return restore(state);
}

bool IsCheckpointDue(size_t backlog_bytes, size_t checkpoint_bytes) {
  constexpr size_t kLeastBacklogBytes = 1 << 20;
  constexpr size_t kBacklogPerCheckpointByte = 8;
  return backlog_bytes >=
         std::max(kLeastBacklogBytes, kBacklogPerCheckpointByte * checkpoint_bytes);
}

std::string SealExport(const Export& exported) {
  return kExportMagic + Seal(kExportMagic, [&](Encoder& out) {
           PutConfig(exported.config, out);
           out.Put(exported.state);
         });
}

absl::StatusOr<Export> UnsealExport(absl::string_view bytes) {
  if (!absl::ConsumePrefix(&bytes, kExportMagic)) {
    return absl::DataLossError("it does not begin as a fairpick export does");
  }
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(kExportMagic, bytes));
  Decoder in(body);
  Export exported{ReadConfig(in), in.Text()};
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return exported;
}

}  // namespace fairpick
