#include "server/storage/export.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/codec/model_codec.h"

namespace fairpick {
namespace {

constexpr absl::string_view kExportMagic = "fairpick export\n";
constexpr int kExportPartField = 1;

// As Decoder::Int() and Decoder::Text(), from the front of a cord.
absl::StatusOr<int64_t> TakeNumber(absl::Cord& bytes) {
  const std::string front(bytes.Subcord(0, 10));
  Decoder in(front);
  const int64_t number = in.Int(0);
  if (!in.ok()) return in.Finish();
  bytes.RemovePrefix(front.size() - in.rest().size());
  return number;
}

absl::StatusOr<absl::Cord> TakeText(absl::Cord& bytes) {
  FAIRPICK_ASSIGN_OR_RETURN(const int64_t size, TakeNumber(bytes));
  if (std::cmp_greater(size, bytes.size())) return absl::DataLossError("it ends too early");
  absl::Cord text = bytes.Subcord(0, size);
  bytes.RemovePrefix(size);
  return text;
}

absl::StatusOr<Part> ReadExportedPart(absl::Cord field) {
  FAIRPICK_ASSIGN_OR_RETURN(const absl::Cord name, TakeText(field));
  FAIRPICK_ASSIGN_OR_RETURN(absl::Cord content, TakeText(field));
  if (!field.empty()) return absl::DataLossError("bytes are left over");
  const auto unread = std::make_shared<absl::Cord>(std::move(content));
  return Part{std::string(name), [unread]() -> absl::StatusOr<std::string> {
                return std::string(std::exchange(*unread, absl::Cord()));
              }};
}

absl::StatusOr<Export> ReadFormat1(absl::Cord body) {
  Decoder in(body.Flatten());
  Export exported{ReadConfig(in), {std::string(in.Text())}};
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return exported;
}

absl::StatusOr<Export> ReadFormat2(absl::Cord body) {
  Export exported;
  FAIRPICK_ASSIGN_OR_RETURN(absl::Cord config, TakeText(body));
  FAIRPICK_ASSIGN_OR_RETURN(exported.config, ReadNamedConfig(config.Flatten(), ""));
  FAIRPICK_ASSIGN_OR_RETURN(const absl::Cord head, TakeText(body));
  exported.state.head = std::string(head);
  // No stream has nearly so many, and each takes far more memory than a tiny one takes bytes.
  const size_t most_parts = 4'096 + body.size() / 2'048;
  while (!body.empty()) {
    if (exported.state.parts.size() > most_parts)
      return absl::DataLossError("it has too many parts");
    FAIRPICK_ASSIGN_OR_RETURN(const int64_t tag, TakeNumber(body));
    FAIRPICK_ASSIGN_OR_RETURN(absl::Cord field, TakeText(body));
    if (tag == kExportPartField) {
      FAIRPICK_ASSIGN_OR_RETURN(exported.state.parts.emplace_back(),
                                ReadExportedPart(std::move(field)));
    } else if (!Decoder::MaySkip(tag)) {
      return absl::FailedPreconditionError(Decoder::kNewerField);
    }
  }
  return exported;
}

}  // namespace

ExportWriter::ExportWriter(Export exported)
    : export_(std::move(exported)), checksum_(kExportMagic) {}

std::string ExportWriter::Opening() {
  std::string config;
  Encoder config_out(config);
  PutConfig(export_.config, config_out);
  const bool has_fields =
      config_out.has_fields() || export_.state.has_fields || !export_.state.parts.empty();
  std::string piece(1, FormatFor(has_fields));
  Encoder out(piece);
  if (has_fields) {
    out.Put(config);
  } else {
    piece += config;
  }
  out.Put(export_.state.head.size());  // The head follows as a piece of its own, uncopied.
  checksum_.Add(piece);
  return absl::StrCat(kExportMagic, piece);
}

absl::StatusOr<std::string> ExportWriter::Next() {
  Parts& parts = export_.state.parts;
  const size_t number = pieces_++;
  if (number == 0) return Opening();
  if (number == 1) {
    if (export_.state.head.empty()) return Next();
    checksum_.Add(export_.state.head);
    return std::move(export_.state.head);
  }
  if (number - 1 > parts.size()) return number - 2 == parts.size() ? checksum_.Bytes() : "";

  const Part part = std::move(parts[number - 2]);  // Its memory goes once it is sent.
  FAIRPICK_ASSIGN_OR_RETURN(const std::string content, part.read());
  std::string field;
  Encoder field_out(field);
  field_out.Put(part.name);
  field_out.Put(content);
  std::string piece;
  Encoder(piece).PutField(kExportPartField, field);
  checksum_.Add(piece);
  return piece;
}

// A head stays while a somewhat larger state is built from it. Parts go as they are read, but their
// vectors gain codes.
int64_t EstimateBytesToBuild(absl::Cord file) {
  if (!file.StartsWith(absl::StrCat(kExportMagic, "\2"))) return 2 * std::ssize(file);
  file.RemovePrefix(kExportMagic.size() + 1);
  TakeText(file).IgnoreError();  // The configuration.
  const int64_t head_bytes = std::ssize(TakeText(file).value_or(absl::Cord()));
  return 2 * head_bytes + std::ssize(file) / 4;
}

absl::StatusOr<Export> ReadExport(absl::Cord file) {
  if (!file.StartsWith(kExportMagic))
    return absl::DataLossError("it does not begin as a fairpick export does");
  file.RemovePrefix(kExportMagic.size());
  if (file.size() <= Checksum::kBytes) return absl::DataLossError("a record is cut short");
  const std::string stated(file.Subcord(file.size() - Checksum::kBytes, Checksum::kBytes));
  file.RemoveSuffix(Checksum::kBytes);
  Checksum checksum(kExportMagic);
  for (const absl::string_view piece : file.Chunks()) checksum.Add(piece);
  const char format = file[0];
  FAIRPICK_RETURN_IF_ERROR(CheckSeal(checksum.Bytes() == stated, format));
  file.RemovePrefix(1);
  return (format == 1 ? ReadFormat1 : ReadFormat2)(std::move(file));
}

}  // namespace fairpick
