#ifndef FAIRPICK_SERVER_RPC_PARSE_H_
#define FAIRPICK_SERVER_RPC_PARSE_H_

#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "core/base/text.h"
#include "google/protobuf/arena.h"
#include "grpcpp/impl/codegen/proto_utils.h"
#include "grpcpp/support/byte_buffer.h"

namespace fairpick {

template <class Message>
using Received = std::shared_ptr<const Message>;

// Parses into an arena of the message's own, and empties `bytes`.
template <class Message>
absl::StatusOr<Received<Message>> ParseMessage(grpc::ByteBuffer& bytes) {
  auto arena = std::make_shared<google::protobuf::Arena>();
  auto* message = google::protobuf::Arena::CreateMessage<Message>(arena.get());
  if (!grpc::SerializationTraits<Message>::Deserialize(&bytes, message).ok()) {
    return Invalid("the request is not a valid message; note that text fields must be UTF-8");
  }
  return Received<Message>(std::move(arena), message);
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_PARSE_H_
