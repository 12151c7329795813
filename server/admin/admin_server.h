#ifndef FAIRPICK_SERVER_ADMIN_ADMIN_SERVER_H_
#define FAIRPICK_SERVER_ADMIN_ADMIN_SERVER_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/admin/metrics.h"
#include "server/http/listener.h"
#include "server/mutex.h"

namespace fairpick {

// Serves /metrics, /healthz and /readyz over HTTP. It is up while storage opens and while the
// server drains, so that neither looks like a crash.
class AdminServer {
 public:
  explicit AdminServer(const Metrics& metrics);

  // Returns the port.
  absl::StatusOr<int> Listen(const std::string& address) {
    return listener_.Listen(address, "the admin port");
  }

  // Ready while there is a server. Once this returns, the last one is no longer used.
  void SetServer(const Server* server);

 private:
  Mutex mutex_;
  const Server* server_ ABSL_GUARDED_BY(mutex_) = nullptr;
  Listener listener_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_ADMIN_ADMIN_SERVER_H_
