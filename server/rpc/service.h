#ifndef FAIRPICK_SERVER_RPC_SERVICE_H_
#define FAIRPICK_SERVER_RPC_SERVICE_H_

#include <functional>
#include <memory>

#include "absl/status/status.h"
#include "server/rpc/auth.h"
#include "server/rpc/call.h"
#include "server/rpc/method.h"
#include "server/rpc/parse.h"
#include "server/streams/registry.h"

namespace fairpick {

// What a handler works with.
struct Exchange {
  Registry& registry;
  std::shared_ptr<Call> call;
  Caller caller;

  // Runs `use` with the stream, perhaps later, if it exists and the caller may use it. Otherwise
  // it ends the call.
  void WithStream(const std::string& name,
                  std::function<void(const std::shared_ptr<Stream>&)> use) const {
    if (absl::Status allowed = caller.Authorize(name); !allowed.ok()) return call->Finish(allowed);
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
