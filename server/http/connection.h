#ifndef FAIRPICK_SERVER_HTTP_CONNECTION_H_
#define FAIRPICK_SERVER_HTTP_CONNECTION_H_

#include <array>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <utility>  // Boost 1.74 needs it and does not include it.

#include "boost/asio/io_context.hpp"
#include "boost/asio/ip/tcp.hpp"
#include "boost/asio/ssl/context.hpp"
#include "boost/asio/ssl/stream.hpp"
#include "boost/asio/steady_timer.hpp"
#include "boost/beast/core/flat_buffer.hpp"
#include "boost/beast/http/dynamic_body.hpp"
#include "boost/beast/http/parser.hpp"
#include "boost/beast/http/string_body.hpp"
#include "server/http/http_server.h"
#include "server/mutex.h"

namespace fairpick {

class HttpConnection;

// Lets any thread hand a task to the server's, for as long as that runs.
class Mailbox {
 public:
  explicit Mailbox(boost::asio::io_context& events) : events_(&events) {}

  void Post(std::function<void()> task);
  void Close();

 private:
  Mutex mutex_;
  boost::asio::io_context* events_ ABSL_GUARDED_BY(mutex_);
};

// What one server's connections share. Only its thread uses it.
struct HttpPort {
  using Connections = std::list<std::shared_ptr<HttpConnection>>;

  HttpOptions options;
  std::optional<boost::asio::ssl::context> tls;
  std::shared_ptr<Mailbox> mailbox;
  Connections waiting;  // For their clients, the longest first.
  Connections serving;  // Those whose request has arrived, until its response is sent.
  std::array<char, 32 << 10> discarded{};  // Takes what any of them reads only to drop it.
  bool stopping = false;
  std::function<void()> on_close;
};

// One client's requests, one after another. Only the server's thread uses it.
//
// Invariant: until it is closed, it is in one of the port's lists, and either its timer runs or its
// handler owes a response.
class HttpConnection : public std::enable_shared_from_this<HttpConnection> {
 public:
  HttpConnection(HttpPort& port, boost::asio::ip::tcp::socket socket);

  void Start();
  void Close();

 private:
  class Exchange;
  using ErrorCode = boost::system::error_code;
  using Step = std::function<void(ErrorCode)>;

  // A completion handler that keeps the connection alive, and does nothing once it is closed.
  auto Then(Step step);
  template <class Operation>
  void OnStream(Operation operation);
  void MoveTo(HttpPort::Connections& list);
  void SetTimer(absl::Time time, std::function<void()> task);
  void CloseAt(absl::Time time);

  void AwaitRequest();
  void ReadHeaders();
  void Handle();
  void ReadBody(std::function<bool(size_t)> may_hold, std::function<void(std::string)> on_body);
  void ReadMoreBody();
  void NoticeIfClientLeaves();
  void Refuse(ErrorCode error);
  void Send(HttpResponse response);
  void Linger();
  void Discard();
  void EndExchange();

  HttpPort& port_;
  HttpPort::Connections* list_ = nullptr;  // Null once it is closed.
  HttpPort::Connections::iterator place_;
  boost::asio::ip::tcp::socket socket_;
  std::optional<boost::asio::ssl::stream<boost::asio::ip::tcp::socket&>> tls_;
  boost::asio::steady_timer timer_;
  std::function<void()> timer_task_;
  boost::beast::flat_buffer buffer_;

  // Of the present request.
  absl::Time begun_at_;
  std::optional<boost::beast::http::request_parser<boost::beast::http::dynamic_body>> parser_;
  std::shared_ptr<Exchange> exchange_;
  std::function<bool(size_t)> may_hold_;
  std::function<void(std::string)> on_body_;
  boost::beast::http::response<boost::beast::http::string_body> response_;
  std::shared_ptr<void> response_owns_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_CONNECTION_H_
