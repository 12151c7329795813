#ifndef FAIRPICK_SERVER_RPC_SERVER_H_
#define FAIRPICK_SERVER_RPC_SERVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/rpc/dispatcher.h"
#include "server/streams/registry.h"
#include "server/tls.h"

namespace grpc {
class Channel;
}

namespace fairpick {

struct ServerOptions {
  std::string listen;  // HOST:PORT; port 0 picks a free one. Empty: in-process channels only.
  ServerTls tls;
  RegistryOptions registry;
  Dispatcher::Options calls;
  absl::Duration drain_timeout = absl::Seconds(5);
  // For how long calls may hang before it is not ready. After six times that it is not alive.
  absl::Duration hang_timeout = absl::Seconds(10);
};

// A running FairPickService, with gRPC's standard health and reflection services.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(ServerOptions options);

  // Drains: refuses new calls, finishes and acknowledges the changes it has begun, ends Push and
  // WatchSummary calls with UNAVAILABLE, and gives the others the drain timeout.
  virtual ~Server() = default;

  virtual int port() const = 0;
  virtual const Runtime& runtime() const = 0;
  virtual int64_t open_calls() const = 0;
  virtual bool reaches_storage() const = 0;
  virtual std::shared_ptr<grpc::Channel> InProcessChannel() = 0;
  // The errors say why not. Only a restart is likely to help one that is not alive.
  virtual absl::Status CheckReady() const = 0;
  virtual absl::Status CheckAlive() const = 0;
  // For calls that come another way. Those must stop coming before the server is destroyed.
  virtual Dispatcher& dispatcher() = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_SERVER_H_
