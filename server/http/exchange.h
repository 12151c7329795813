// What an HTTP handler works with.

#ifndef FAIRPICK_SERVER_HTTP_EXCHANGE_H_
#define FAIRPICK_SERVER_HTTP_EXCHANGE_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/string_view.h"
#include "absl/time/time.h"

namespace fairpick {

// All that comes before the body.
struct HttpRequest {
  std::string method;
  std::string path;
  std::string query;                                        // As it was sent, without the "?".
  std::map<std::string, std::string, std::less<>> headers;  // By lower-case name.
  std::optional<uint64_t> content_length;
  std::string peer;

  // Empty if there is none.
  absl::string_view Header(const char* name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? absl::string_view() : found->second;
  }
};

struct HttpResponse {
  int status = 200;
  std::string content_type;
  std::string body;
  std::vector<std::pair<std::string, std::string>> headers;
  std::shared_ptr<void> owned;  // Kept until the response is sent or given up.
};

// One request, and the way to answer it. Callbacks run on the server's one thread, so they must be
// brief. They are dropped if the connection ends first.
class HttpExchange {
 public:
  virtual ~HttpExchange() = default;

  virtual const HttpRequest& request() const = 0;

  // Only the server's thread may call these two. The body is read for as long as `may_hold` accepts
  // its size so far. If that refuses, its caller must respond.
  virtual void ReadBody(std::function<bool(size_t bytes)> may_hold,
                        std::function<void(std::string body)> on_body) = 0;
  // For after the body has come. It does nothing if there is a response by then.
  virtual void After(absl::Duration delay, std::function<void()> task) = 0;

  // Any thread may call these two, even after the server has stopped. Respond() is called once.
  virtual void Respond(HttpResponse response) = 0;
  virtual bool client_has_left() const = 0;
};

// Gets each request as soon as its headers have come.
using HttpHandler = std::function<void(const std::shared_ptr<HttpExchange>&)>;

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_EXCHANGE_H_
