#ifndef FAIRPICK_SERVER_ADMIN_ADMIN_SERVER_H_
#define FAIRPICK_SERVER_ADMIN_ADMIN_SERVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/admin/metrics.h"
#include "server/http/http_server.h"
#include "server/mutex.h"

namespace fairpick {

// Serves /metrics, /healthz and /readyz over HTTP. It is up while storage opens and while the
// server drains, so that neither looks like a crash.
class AdminServer {
 public:
  explicit AdminServer(const Metrics& metrics) : metrics_(metrics) {}

  // Returns the port.
  absl::StatusOr<int> Listen(const std::string& address, const Limits& limits);

  // Ready while there is a server. Once this returns, the last one is no longer used.
  void SetServer(const Server* server);

 private:
  HttpResponse AnswerTo(const HttpRequest& request);

  const Metrics& metrics_;
  Mutex mutex_;
  const Server* server_ ABSL_GUARDED_BY(mutex_) = nullptr;
  std::unique_ptr<HttpServer> http_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_ADMIN_ADMIN_SERVER_H_
