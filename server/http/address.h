#ifndef FAIRPICK_SERVER_HTTP_LISTENER_H_
#define FAIRPICK_SERVER_HTTP_LISTENER_H_

#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace httplib {
class Server;
}

namespace fairpick {

// An HTTP server on threads of its own. Each connection carries one request: an idle one would hold
// a thread, and the unread body of a refused request would pass for the next.
class Listener {
 public:
  Listener(std::unique_ptr<httplib::Server> http, size_t threads);
  // Waits for the requests that have begun.
  ~Listener();

  httplib::Server& http() { return *http_; }

  // Returns the port. `purpose` is for the error.
  absl::StatusOr<int> Listen(const std::string& address, absl::string_view purpose);
  void StopAccepting();

 private:
  std::unique_ptr<httplib::Server> http_;
  std::thread thread_;
  int socket_ = -1;
  bool accepting_ = false;
};

// Without the port or the brackets of IPv6.
std::string HostOf(absl::string_view address);
bool IsLoopback(const std::string& host);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_LISTENER_H_
