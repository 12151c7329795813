#include "server/http/json.h"

#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/util/json_util.h"
#include "google/protobuf/util/type_resolver_util.h"
#include "server/http/json_check.h"

namespace fairpick {
namespace {

namespace json = google::protobuf::util;

constexpr size_t kLongestJsonError = 300;  // The parser quotes the request.
// Under any other prefix, the parser does not know the JSON forms of times, durations and structs.
constexpr char kTypePrefix[] = "type.googleapis.com";

}  // namespace

absl::StatusOr<std::string> JsonToWire(const google::protobuf::Descriptor& type,
                                       absl::string_view text, const Limits& limits) {
  static auto* const types = json::NewTypeResolverForDescriptorPool(
      kTypePrefix, google::protobuf::DescriptorPool::generated_pool());
  absl::ConsumePrefix(&text, "\xEF\xBB\xBF");  // Some editors begin a file with a byte order mark.
  std::string wire;
  if (text.empty()) return wire;
  FAIRPICK_RETURN_IF_ERROR(CheckJson(type, text, limits));
  const auto status = json::JsonToBinaryString(
      types, absl::StrCat(kTypePrefix, "/", type.full_name()), {text.data(), text.size()}, &wire);
  if (status.ok()) return wire;
  return Invalid("the request is not a ", type.name(),
                 " in JSON: ", status.message().ToString().substr(0, kLongestJsonError));
}

absl::StatusOr<std::string> ToJson(const google::protobuf::Message& message) {
  json::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  std::string text;
  const auto status = json::MessageToJsonString(message, &text, options);
  if (!status.ok()) return absl::InternalError(status.message().ToString());
  return text;
}

}  // namespace fairpick
