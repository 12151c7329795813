#ifndef FAIRPICK_SERVER_RPC_DISPATCHER_H_
#define FAIRPICK_SERVER_RPC_DISPATCHER_H_

#include <atomic>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <vector>

#include "server/rpc/auth.h"
#include "server/rpc/call.h"
#include "server/rpc/call_log.h"
#include "server/rpc/method.h"
#include "server/streams/registry.h"

namespace fairpick {

// Takes calls from gRPC and from the HTTP gateway to their handlers, so that both have the same
// tokens, limits, metrics and log. A `method` is an index into the options' methods.
//
// Threads: any.
class Dispatcher {
 public:
  struct Options {
    std::vector<Method> methods = Methods();  // Benchmarks put their own on the same transport.
    std::shared_ptr<const Tokens> tokens;     // Null: everyone may do everything.
    std::optional<absl::Duration> slow_call;  // From which a call is logged.
    std::function<void(size_t method, absl::StatusCode, absl::Duration)> on_call_end;
  };

  Dispatcher(Options options, Registry& registry);

  const Runtime& runtime() const { return registry_.runtime(); }
  bool asks_for_tokens() const { return options_.tokens != nullptr; }
  const std::vector<const google::protobuf::MethodDescriptor*>& methods() const {
    return described_;
  }
  int64_t open_calls() const { return open_calls_; }

  // Checks the caller before any message is read, and starts the handler. Each Start() needs one
  // End().
  void Start(size_t method, const std::shared_ptr<Call>& call);
  // For each message, before it is parsed.
  absl::Status Check(size_t method, grpc::ByteBuffer& message) const;
  void End(size_t method, const Call& call, const absl::Status& status, absl::Duration duration);

  // Refuses all later calls.
  void Drain() { draining_ = true; }
  bool draining() const { return draining_; }
  // Every call holds a copy, and WaitForCalls() returns once all are gone.
  std::shared_ptr<void> lifetime() const { return lifetime_; }
  void WaitForCalls();

 private:
  absl::Status Admit(const Method& method, const std::shared_ptr<Call>& call);

  const Options options_;
  Registry& registry_;
  std::vector<const google::protobuf::MethodDescriptor*> described_;
  CallLog log_;
  std::atomic<int64_t> open_calls_ = 0;
  std::atomic<bool> draining_ = false;
  std::promise<void> no_calls_;
  std::shared_ptr<void> lifetime_{nullptr, [this](void* /*null*/) { no_calls_.set_value(); }};
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_DISPATCHER_H_
