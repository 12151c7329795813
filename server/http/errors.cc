#include "server/http/errors.h"

#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "core/base/text.h"
#include "google/protobuf/struct.pb.h"
#include "google/protobuf/util/json_util.h"

namespace fairpick {
namespace {

int HttpStatusOf(absl::StatusCode code) {
  // By code, from OK on.
  constexpr int kStatuses[] = {200, 499, 500, 400, 504, 404, 409, 403, 429,
                               400, 409, 400, 501, 500, 503, 500, 401};
  const auto index = static_cast<size_t>(code);
  return index < std::size(kStatuses) ? kStatuses[index] : 500;
}

}  // namespace

HttpResponse ErrorResponse(const absl::Status& error, int http_status) {
  google::protobuf::Struct body;
  auto& fields = *body.mutable_fields();
  fields["code"].set_string_value(
      absl::IsCancelled(error) ? "canceled"
                               : absl::AsciiStrToLower(absl::StatusCodeToString(error.code())));
  fields["message"].set_string_value(IsUtf8(error.message()) ? Printable(error.message())
                                                             : absl::CHexEscape(error.message()));
  HttpResponse response{http_status != 0 ? http_status : HttpStatusOf(error.code()), kJsonType};
  std::ignore = google::protobuf::util::MessageToJsonString(body, &response.body);
  return response;
}

}  // namespace fairpick
