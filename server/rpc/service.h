#ifndef FAIRPICK_SERVER_RPC_SERVICE_H_
#define FAIRPICK_SERVER_RPC_SERVICE_H_

#include <functional>
#include <memory>

#include "absl/status/status.h"
#include "core/search/points.h"
#include "fairpick/v1/fairpick.pb.h"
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

  // Runs `use` with the streams of these names or aliases, perhaps later, if they exist and the
  // caller may use them. Otherwise it ends the call, as `failed` does. But if a stream turns out to
  // have been deleted since its alias was read, `failed` runs `use` again with the new one.
  using UseStreams = std::function<void(const Streams&, const DoneStatus& failed)>;
  void WithStreams(const std::vector<std::string>& names, Micros max_staleness,
                   const UseStreams& use) const;
  using UseStream = std::function<void(const std::shared_ptr<Stream>&, const DoneStatus& failed)>;
  void WithStream(const std::string& name, const UseStream& use) const;

  // Runs `work` on a snapshot of a kept window. `what` is the call or the field that needs one.
  using PoolWork = std::function<Task(const std::shared_ptr<const Pool>&, Cancelled stop)>;
  void WithPool(const std::shared_ptr<Stream>& stream, const char* what, const DoneStatus& failed,
                PoolWork work) const;

  // With the aliases that the caller may know of.
  void Describe(const StoredStream& stream, v1::Stream& proto) const;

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
