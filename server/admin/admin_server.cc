#include "server/admin/admin_server.h"

#include <httplib.h>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/base/text.h"

namespace fairpick {

AdminServer::AdminServer(const Metrics& metrics) : http_(std::make_unique<httplib::Server>()) {
  http_->new_task_queue = [] { return new httplib::ThreadPool(4); };
  http_->set_keep_alive_max_count(1);  // An idle connection would hold a thread.
  http_->set_payload_max_length(0);
  // The default would let a second server share the port.
  http_->set_socket_options([](int socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  });
  http_->Get("/healthz", [](const httplib::Request& /*request*/, httplib::Response& response) {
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
  http_->Get("/readyz", when_serving([](const Server& server, httplib::Response& response) {
               const bool ready = server.reaches_storage();
               response.status = ready ? 200 : 503;
               response.set_content(ready ? "ready\n" : "not connected to NATS\n", "text/plain");
             }));
  http_->Get("/metrics", when_serving([&](const Server& server, httplib::Response& response) {
               response.set_content(metrics.Render(server), "text/plain; version=0.0.4");
             }));
}

AdminServer::~AdminServer() {
  if (!thread_.joinable()) return;
  http_->stop();
  thread_.join();
}

absl::StatusOr<int> AdminServer::Listen(const std::string& address) {
  const size_t colon = address.rfind(':');
  int port = -1;
  if (colon != std::string::npos && absl::SimpleAtoi(address.substr(colon + 1), &port)) {
    const std::string host(absl::StripSuffix(
        absl::StripPrefix(absl::string_view(address).substr(0, colon), "["), "]"));
    if (port == 0) {
      port = http_->bind_to_any_port(host);
    } else if (port > 65'535 || !http_->bind_to_port(host, port)) {
      port = -1;
    }
  }
  if (port <= 0) {
    return absl::UnavailableError(absl::StrCat("cannot serve the admin port on ",
                                               Printable(address),
                                               ": the address is in use or not valid"));
  }
  thread_ = std::thread([this] { http_->listen_after_bind(); });
  while (!http_->is_running()) std::this_thread::yield();  // Until then stop() would be lost.
  return port;
}

void AdminServer::SetServer(const Server* server) {
  MutexLock lock(mutex_);
  server_ = server;
}

}  // namespace fairpick
