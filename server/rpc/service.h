#ifndef FAIRPICK_SERVER_RPC_SERVICE_H_
#define FAIRPICK_SERVER_RPC_SERVICE_H_

#include <functional>
#include <memory>

#include "absl/status/status.h"
#include "server/rpc/auth.h"
#include "server/rpc/call_log.h"
#include "server/rpc/grpc_call.h"
#include "server/rpc/method.h"
#include "server/rpc/parse.h"
#include "server/streams/registry.h"

namespace fairpick {

// What a handler works with.
struct Exchange {
  Registry& registry;
  CallLog& log;
  std::shared_ptr<Call> call;
  Caller caller;

  // For the handler of a method that streams, which only gRPC can call.
  std::shared_ptr<GrpcCall> streaming_call() const {
    return std::static_pointer_cast<GrpcCall>(call);
  }

  // Whether the caller may use a stream that its request names. The log takes note of the name.
  absl::Status Authorize(const std::string& name) const {
    call->NoteStream(name);
    return caller.Authorize(name);
  }

  // Runs `use` with the stream, perhaps later, if it exists and the caller may use it. Otherwise
  // it ends the call.
  void WithStream(const std::string& name,
                  std::function<void(const std::shared_ptr<Stream>&)> use) const {
    if (absl::Status allowed = Authorize(name); !allowed.ok()) return call->Finish(allowed);
    registry.Find(name, [call = call, use = std::move(use)](const auto& stream) {
      stream.ok() ? use(*stream) : call->Finish(stream.status());
    });
  }

  Asker asker() const {
    return {[call = call] { return call->ended(); }, call->deadline()};
  }
};

// A handler gets a call's first message. It returns an error to end the call with; after returning
// OK, it is the one to end the call.
template <class Message>
using Handler = absl::Status(const Exchange&, const Received<Message>&);
using RawHandler = absl::Status(const Exchange&, grpc::ByteBuffer&);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_SERVICE_H_
