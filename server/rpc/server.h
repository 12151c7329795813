#ifndef FAIRPICK_SERVER_RPC_SERVER_H_
#define FAIRPICK_SERVER_RPC_SERVER_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/rpc/method.h"
#include "server/storage/journal.h"

namespace grpc {
class Channel;
}

namespace fairpick {

struct ServerOptions {
  std::string listen;  // HOST:PORT; port 0 picks a free one. Empty: in-process channels only.
  std::unique_ptr<Journal> journal = MakeMemoryJournal();
  std::vector<Method> methods = Methods();  // Benchmarks put their own on the same transport.
};

// A running FairPickService, with gRPC's standard health and reflection services.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(ServerOptions options);

  // Finishes the changes it has received, ends open calls with UNAVAILABLE, and stops.
  virtual ~Server() = default;

  virtual int port() const = 0;
  virtual std::shared_ptr<grpc::Channel> InProcessChannel() = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_SERVER_H_
