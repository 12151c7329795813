#ifndef FAIRPICK_SERVER_HTTP_HTTP_SERVER_H_
#define FAIRPICK_SERVER_HTTP_HTTP_SERVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/http/exchange.h"
#include "server/streams/limits.h"
#include "server/tls.h"

namespace fairpick {

struct HttpOptions {
  std::string listen;   // HOST:PORT; port 0 picks a free one.
  std::string purpose;  // For errors.
  ServerTls tls;
  Limits limits;
  absl::Duration drain_timeout;
  HttpHandler handler;
};

// HTTP/1.1 with keep-alive, on one thread that never waits for a client. A request must arrive, and
// its response be taken, within Limits::TimeToTransfer(). At the limit of connections, the one that
// has kept the server waiting longest makes way for a new one.
class HttpServer {
 public:
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(HttpOptions options);
  // Gives the requests that have arrived the drain timeout, and ends all other connections at once.
  virtual ~HttpServer() = default;

  virtual int port() const = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_HTTP_SERVER_H_
