// Between protobuf's JSON and binary forms.

#ifndef FAIRPICK_SERVER_HTTP_JSON_H_
#define FAIRPICK_SERVER_HTTP_JSON_H_

#include <string>

#include "absl/status/statusor.h"
#include "google/protobuf/message.h"
#include "server/streams/limits.h"

namespace fairpick {

// An unknown field is an error, since it is most likely a typo. So is all that CheckJson() refuses.
absl::StatusOr<std::string> JsonToWire(const google::protobuf::Descriptor& type,
                                       absl::string_view json, const Limits& limits);
absl::StatusOr<std::string> ToJson(const google::protobuf::Message& message);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_JSON_H_
