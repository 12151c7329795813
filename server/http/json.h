// What the Connect protocol says of a unary call over HTTP: https://connectrpc.com/docs/protocol

#ifndef FAIRPICK_SERVER_HTTP_CONNECT_H_
#define FAIRPICK_SERVER_HTTP_CONNECT_H_

#include <string>

#include "absl/status/statusor.h"
#include "google/protobuf/descriptor.h"

namespace fairpick {

int HttpStatusOf(absl::StatusCode code);
std::string ErrorAsJson(const absl::Status& error);

// Between protobuf's JSON and binary forms, without building the message. An unknown field is an
// error, since it is most likely a typo.
absl::StatusOr<std::string> JsonToWire(const google::protobuf::Descriptor& type,
                                       const std::string& json);
absl::StatusOr<std::string> WireToJson(const google::protobuf::Descriptor& type,
                                       const std::string& wire);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_CONNECT_H_
