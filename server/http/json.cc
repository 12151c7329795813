#include "server/http/connect.h"

#include <tuple>

#include "absl/strings/ascii.h"
#include "core/base/text.h"
#include "google/protobuf/struct.pb.h"
#include "google/protobuf/util/json_util.h"
#include "google/protobuf/util/type_resolver_util.h"

namespace fairpick {
namespace {

namespace json = google::protobuf::util;

constexpr size_t kLongestJsonError = 300;  // The parser quotes the request.

json::TypeResolver* Types() {
  static auto* const types = json::NewTypeResolverForDescriptorPool(
      "", google::protobuf::DescriptorPool::generated_pool());
  return types;
}

}  // namespace

int HttpStatusOf(absl::StatusCode code) {
  // By code, from OK on.
  constexpr int kStatuses[] = {200, 499, 500, 400, 504, 404, 409, 403, 429,
                               400, 409, 400, 501, 500, 503, 500, 401};
  const auto index = static_cast<size_t>(code);
  return index < std::size(kStatuses) ? kStatuses[index] : 500;
}

std::string ErrorAsJson(const absl::Status& error) {
  google::protobuf::Struct body;
  auto& fields = *body.mutable_fields();
  fields["code"].set_string_value(
      absl::IsCancelled(error) ? "canceled"
                               : absl::AsciiStrToLower(absl::StatusCodeToString(error.code())));
  fields["message"].set_string_value(Printable(error.message()));
  std::string text;
  std::ignore = json::MessageToJsonString(body, &text);
  return text;
}

absl::StatusOr<std::string> JsonToWire(const google::protobuf::Descriptor& type,
                                       const std::string& text) {
  std::string wire;
  if (text.empty()) return wire;
  const auto status = json::JsonToBinaryString(Types(), "/" + type.full_name(), text, &wire);
  if (status.ok()) return wire;
  return Invalid("the request is not a ", type.name(),
                 " in JSON: ", status.message().ToString().substr(0, kLongestJsonError));
}

absl::StatusOr<std::string> WireToJson(const google::protobuf::Descriptor& type,
                                       const std::string& wire) {
  json::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  std::string text;
  const auto status =
      json::BinaryToJsonString(Types(), "/" + type.full_name(), wire, &text, options);
  if (!status.ok()) return absl::InternalError(status.message().ToString());
  return text;
}

}  // namespace fairpick
