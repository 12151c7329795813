#include "server/admin/admin_server.h"

#include <httplib.h>

namespace fairpick {

AdminServer::AdminServer(const Metrics& metrics)
    : listener_(std::make_unique<httplib::Server>(), 4) {
  httplib::Server& http = listener_.http();
  http.set_payload_max_length(0);
  http.Get("/healthz", [](const httplib::Request& /*request*/, httplib::Response& response) {
    response.set_content("alive\n", "text/plain");
  });
  const auto when_serving =
      [this](const std::function<void(const Server&, httplib::Response&)>& answer) {
        return [this, answer](const httplib::Request& /*request*/, httplib::Response& response) {
          MutexLock lock(mutex_);
          if (server_ != nullptr) return answer(*server_, response);
          response.status = 503;
          response.set_content("starting or stopping\n", "text/plain");
        };
      };
  http.Get("/readyz", when_serving([](const Server& server, httplib::Response& response) {
             const bool ready = server.reaches_storage();
             response.status = ready ? 200 : 503;
             response.set_content(ready ? "ready\n" : "not connected to NATS\n", "text/plain");
           }));
  http.Get("/metrics", when_serving([&](const Server& server, httplib::Response& response) {
             response.set_content(metrics.Render(server), "text/plain; version=0.0.4");
           }));
}

void AdminServer::SetServer(const Server* server) {
  MutexLock lock(mutex_);
  server_ = server;
}

}  // namespace fairpick
