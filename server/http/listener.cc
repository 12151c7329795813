#include "server/http/listener.h"

#include <arpa/inet.h>
#include <httplib.h>

#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/base/text.h"

namespace fairpick {

Listener::Listener(std::unique_ptr<httplib::Server> http, size_t threads) : http_(std::move(http)) {
  http_->new_task_queue = [threads] { return new httplib::ThreadPool(threads); };
  http_->set_keep_alive_max_count(1);
  http_->set_tcp_nodelay(true);
  // The default would let a second server share the port.
  http_->set_socket_options([this](int socket) {
    const int on = 1;
    setsockopt(socket_ = socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  });
}

Listener::~Listener() {
  StopAccepting();
  if (thread_.joinable()) thread_.join();
}

void Listener::StopAccepting() {
  if (std::exchange(accepting_, false)) http_->stop();
}

absl::StatusOr<int> Listener::Listen(const std::string& address, absl::string_view purpose) {
  const size_t colon = address.rfind(':');
  int port = -1;
  if (colon != std::string::npos && absl::SimpleAtoi(address.substr(colon + 1), &port)) {
    if (port == 0) {
      port = http_->bind_to_any_port(HostOf(address));
    } else if (port > 65'535 || !http_->bind_to_port(HostOf(address), port)) {
      port = -1;
    }
  }
  if (port <= 0) {
    return absl::UnavailableError(absl::StrCat("cannot serve ", purpose, " on ", Printable(address),
                                               ": the address is in use or not valid"));
  }
  listen(socket_, SOMAXCONN);  // The library is built with a backlog of five.
  thread_ = std::thread([this] { http_->listen_after_bind(); });
  while (!http_->is_running()) std::this_thread::yield();  // Until then stop() would be lost.
  accepting_ = true;
  return port;
}

std::string HostOf(absl::string_view address) {
  const bool bracketed = absl::ConsumePrefix(&address, "[");
  return std::string(address.substr(0, bracketed ? address.find(']') : address.rfind(':')));
}

bool IsLoopback(const std::string& host) {
  in_addr ipv4{};
  if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
  return host == "localhost" || host == "::1";
}

}  // namespace fairpick
