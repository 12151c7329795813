#ifndef FAIRPICK_SERVER_ADMIN_METRICS_H_
#define FAIRPICK_SERVER_ADMIN_METRICS_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "prometheus/counter.h"
#include "prometheus/histogram.h"
#include "prometheus/registry.h"
#include "server/rpc/server.h"

namespace fairpick {

// Prometheus metrics. Labels are method names and status codes only, never a user's text.
// Thread-safe.
class Metrics {
 public:
  explicit Metrics(const std::vector<Method>& methods);

  void OnCallEnd(size_t method, absl::StatusCode code, absl::Duration duration);

  // In the text exposition format.
  std::string Render(const Server& server) const;

 private:
  struct OfMethod {
    std::vector<prometheus::Counter*> calls;  // By status code.
    prometheus::Histogram* seconds;
  };

  prometheus::Registry registry_;
  std::vector<OfMethod> methods_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_ADMIN_METRICS_H_
