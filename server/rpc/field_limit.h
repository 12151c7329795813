#ifndef FAIRPICK_SERVER_RPC_FIELD_LIMIT_H_
#define FAIRPICK_SERVER_RPC_FIELD_LIMIT_H_

#include "absl/status/status.h"
#include "google/protobuf/descriptor.h"
#include "grpcpp/support/byte_buffer.h"
#include "server/streams/limits.h"

namespace fairpick {

// Refuses a large message that has more than Limits::fields(), without parsing it.
absl::Status CheckFieldLimit(grpc::ByteBuffer& bytes, const google::protobuf::Descriptor& type,
                             const Limits& limits);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_FIELD_LIMIT_H_
