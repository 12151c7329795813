#ifndef FAIRPICK_SERVER_RPC_SERVER_H_
#define FAIRPICK_SERVER_RPC_SERVER_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/rpc/auth.h"
#include "server/rpc/method.h"
#include "server/streams/registry.h"

namespace grpc {
class Channel;
}

namespace fairpick {

// PEM text. Without a certificate there is no TLS; with `client_authorities`, clients need one too.
struct ServerTls {
  std::string certificate;
  std::string key;
  std::string client_authorities;
};

struct ServerOptions {
  std::string listen;  // HOST:PORT; port 0 picks a free one. Empty: in-process channels only.
  ServerTls tls;
  std::shared_ptr<const Tokens> tokens;  // Null: everyone may do everything.
  RegistryOptions registry;
  absl::Duration drain_timeout = absl::Seconds(5);
  // Told of each finished call. `method` is an index into `methods`.
  std::function<void(size_t method, absl::StatusCode, absl::Duration)> on_call_end;
  std::vector<Method> methods = Methods();  // Benchmarks put their own on the same transport.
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
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_SERVER_H_
