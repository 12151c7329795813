#ifndef FAIRPICK_SERVER_HTTP_GATEWAY_H_
#define FAIRPICK_SERVER_HTTP_GATEWAY_H_

#include <atomic>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/http/listener.h"
#include "server/mutex.h"
#include "server/rpc/server.h"

namespace grpc {
class ClientContext;
}
namespace httplib {
class ContentReader;
struct Request;
struct Response;
}  // namespace httplib

namespace fairpick {

struct GatewayOptions {
  std::string listen;
  // Paths. Without a certificate there is no TLS.
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::shared_ptr<const Tokens> tokens;
  absl::Duration drain_timeout;
};

// Serves the web page, and the unary calls by the Connect protocol. It passes each call to the gRPC
// server within this process, so both have the same handlers, tokens, limits and metrics.
class Gateway {
 public:
  // The server must outlive it.
  static absl::StatusOr<std::unique_ptr<Gateway>> Start(GatewayOptions options, Server& server);
  // Cancels the calls that outlast the drain timeout.
  ~Gateway();

  int port() const { return port_; }

 private:
  Gateway(GatewayOptions options, Server& server, std::unique_ptr<httplib::Server> http);

  absl::Status CheckSite(const httplib::Request& request) const;
  // Everything that needs no body. Returns the method's name.
  absl::StatusOr<std::string> Admit(const httplib::Request& request) const;
  void Post(const httplib::Request& request, const httplib::ContentReader& reader,
            httplib::Response& response);
  absl::StatusOr<std::string> Call(const httplib::Request& request, const std::string& wire);

  const GatewayOptions options_;
  const std::vector<Method> methods_ = Methods();
  const size_t message_bytes_;
  const std::shared_ptr<grpc::Channel> channel_;
  int port_ = 0;
  std::atomic<size_t> body_bytes_ = 0;  // Of all requests that are under way.

  Mutex mutex_;
  std::set<grpc::ClientContext*> calls_ ABSL_GUARDED_BY(mutex_);
  std::atomic<bool> stopping_ = false;
  Listener listener_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_GATEWAY_H_
