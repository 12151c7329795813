#ifndef FAIRPICK_SERVER_HTTP_GATEWAY_H_
#define FAIRPICK_SERVER_HTTP_GATEWAY_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/http/http_server.h"
#include "server/rpc/dispatcher.h"

namespace fairpick {

// Serves the web page, and the unary calls by the Connect protocol.
class Gateway {
 public:
  // It sets the options' handler. The dispatcher must outlive it.
  static absl::StatusOr<std::unique_ptr<Gateway>> Start(HttpOptions options,
                                                        Dispatcher& dispatcher);

  int port() const { return http_->port(); }

 private:
  Gateway(const HttpOptions& options, Dispatcher& dispatcher);

  absl::Status CheckSite(const HttpRequest& request) const;
  void Handle(const std::shared_ptr<HttpExchange>& exchange);
  // Returns the response if it does not get so far.
  std::optional<HttpResponse> StartCall(absl::string_view method_name,
                                        const std::shared_ptr<HttpExchange>& exchange);

  Dispatcher& dispatcher_;
  const bool is_guarded_;  // By tokens or TLS.
  const bool is_on_loopback_;
  Executor converters_;
  std::unique_ptr<HttpServer> http_;  // Last, so that it drains while the rest is alive.
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_GATEWAY_H_
