#include "server/http/connection.h"

#include <poll.h>

#include <atomic>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "boost/asio/post.hpp"
#include "boost/asio/write.hpp"
#include "boost/beast/core/buffers_to_string.hpp"
#include "boost/beast/http/read.hpp"
#include "boost/beast/http/write.hpp"
#include "core/base/text.h"
#include "server/http/errors.h"

namespace fairpick {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;

constexpr size_t kMostHeaderBytes = 32 << 10;
constexpr size_t kReadBufferBytes = 2 * kMostHeaderBytes;
constexpr size_t kFirstReadBytes = 2 << 10;
// In stalls. By default that is longer than load balancers keep a connection, so they close it.
constexpr int kLongestIdle = 4;
constexpr absl::string_view kContinue = "HTTP/1.1 100 Continue\r\n\r\n";

}  // namespace

void Mailbox::Post(std::function<void()> task) {
  MutexLock lock(mutex_);
  if (events_ != nullptr) asio::post(*events_, std::move(task));
}

void Mailbox::Close() {
  MutexLock lock(mutex_);
  events_ = nullptr;
}

// Its handler may keep it for longer than the connection or the server lasts.
class HttpConnection::Exchange final : public HttpExchange,
                                       public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(HttpConnection& connection, HttpRequest request)
      : connection_(&connection),
        mailbox_(connection.port_.mailbox),
        request_(std::move(request)) {}

  const HttpRequest& request() const override { return request_; }
  bool client_has_left() const override { return client_has_left_; }

  void ReadBody(std::function<bool(size_t)> may_hold,
                std::function<void(std::string)> on_body) override {
    if (connection_ != nullptr) connection_->ReadBody(std::move(may_hold), std::move(on_body));
  }

  void After(absl::Duration delay, std::function<void()> task) override {
    if (connection_ != nullptr) connection_->SetTimer(absl::Now() + delay, std::move(task));
  }

  void Respond(HttpResponse response) override {
    mailbox_->Post([self = shared_from_this(), response = std::move(response)]() mutable {
      if (self->connection_ != nullptr) self->connection_->Send(std::move(response));
    });
  }

  void NoteClientLeft() { client_has_left_ = true; }
  void Detach() { connection_ = nullptr; }

 private:
  HttpConnection* connection_;  // Only the server's thread touches it.
  const std::shared_ptr<Mailbox> mailbox_;
  const HttpRequest request_;
  std::atomic<bool> client_has_left_ = false;
};

HttpConnection::HttpConnection(HttpPort& port, asio::ip::tcp::socket socket)
    : port_(port),
      socket_(std::move(socket)),
      timer_(socket_.get_executor()),
      buffer_(kReadBufferBytes) {}

auto HttpConnection::Then(Step step) {
  return
      [self = shared_from_this(), step = std::move(step)](ErrorCode error, size_t /*bytes*/ = 0) {
        if (self->list_ != nullptr) step(error);
      };
}

template <class Operation>
void HttpConnection::OnStream(Operation operation) {
  tls_ ? operation(*tls_) : operation(socket_);
}

void HttpConnection::MoveTo(HttpPort::Connections& list) {
  list.splice(list.end(), *std::exchange(list_, &list), place_);
}

void HttpConnection::SetTimer(absl::Time time, std::function<void()> task) {
  timer_task_ = std::move(task);
  timer_.expires_after(absl::ToChronoNanoseconds(time - absl::Now()));
  timer_.async_wait(Then([this](ErrorCode cancelled) {
    // One that had expired before it was set again reports no error.
    if (cancelled || timer_.expiry() > asio::steady_timer::clock_type::now()) return;
    if (const auto due = std::exchange(timer_task_, nullptr)) due();
  }));
}

void HttpConnection::CloseAt(absl::Time time) {
  SetTimer(time, [this] { Close(); });
}

void HttpConnection::Start() {
  list_ = &port_.waiting;
  place_ = list_->insert(list_->end(), shared_from_this());
  ErrorCode ignored;
  socket_.set_option(asio::ip::tcp::no_delay(true), ignored);
  if (!port_.tls) return AwaitRequest();
  CloseAt(absl::Now() + port_.options.limits.stall);
  tls_.emplace(socket_, *port_.tls)
      .async_handshake(asio::ssl::stream_base::server,
                       Then([this](ErrorCode error) { error ? Linger() : AwaitRequest(); }));
}

void HttpConnection::Close() {
  if (list_ == nullptr) return;
  const auto self = shared_from_this();
  std::exchange(list_, nullptr)->erase(place_);
  if (exchange_) exchange_->NoteClientLeft();
  EndExchange();
  timer_.cancel();
  ErrorCode ignored;
  socket_.close(ignored);
  port_.on_close();
}

void HttpConnection::EndExchange() {
  if (exchange_) std::exchange(exchange_, nullptr)->Detach();
  may_hold_ = nullptr;
  on_body_ = nullptr;
  timer_task_ = nullptr;
}

void HttpConnection::AwaitRequest() {
  if (port_.stopping) return Close();
  MoveTo(port_.waiting);
  if (buffer_.size() > 0) return ReadHeaders();
  CloseAt(absl::Now() + kLongestIdle * port_.options.limits.stall);
  if (buffer_.capacity() > kFirstReadBytes) buffer_.shrink_to_fit();
  OnStream([&](auto& stream) {
    stream.async_read_some(buffer_.prepare(kFirstReadBytes),
                           [this, self = shared_from_this()](ErrorCode error, size_t bytes) {
                             buffer_.commit(bytes);
                             error || list_ == nullptr ? Close() : ReadHeaders();
                           });
  });
}

void HttpConnection::ReadHeaders() {
  begun_at_ = absl::Now();
  CloseAt(begun_at_ + port_.options.limits.stall);
  parser_.emplace();
  parser_->header_limit(kMostHeaderBytes);
  parser_->body_limit(std::numeric_limits<uint64_t>::max());  // The handler has its own.
  OnStream([&](auto& stream) {
    http::async_read_header(stream, buffer_, *parser_,
                            Then([this](ErrorCode error) { error ? Refuse(error) : Handle(); }));
  });
}

void HttpConnection::Handle() {
  const auto& head = parser_->get();
  HttpRequest request{.method = std::string(head.method_string())};
  std::tie(request.path, request.query) = std::pair<std::string, std::string>(
      absl::StrSplit(std::string(head.target()), absl::MaxSplits('?', 1)));
  for (const auto& field : head) {
    request.headers.emplace(absl::AsciiStrToLower(std::string(field.name_string())),
                            std::string(field.value()));
  }
  if (const auto length = parser_->content_length()) request.content_length = *length;
  // Beast takes a body in an unknown coding for none, and it would pass for the next request.
  if (request.headers.contains("transfer-encoding") && !parser_->chunked())
    return Refuse(http::error::bad_transfer_encoding);
  ErrorCode gone;
  const asio::ip::tcp::endpoint peer = socket_.remote_endpoint(gone);
  request.peer = absl::StrCat(peer.address().to_string(), ":", peer.port());
  MoveTo(port_.serving);
  const auto exchange = exchange_ = std::make_shared<Exchange>(*this, std::move(request));
  port_.options.handler(exchange);
}

void HttpConnection::ReadBody(std::function<bool(size_t)> may_hold,
                              std::function<void(std::string)> on_body) {
  may_hold_ = std::move(may_hold);
  on_body_ = std::move(on_body);
  if (parser_->is_done() ||
      !absl::EqualsIgnoreCase(exchange_->request().Header("expect"), "100-continue"))
    return ReadMoreBody();
  OnStream([&](auto& stream) {
    asio::async_write(stream, asio::buffer(kContinue.data(), kContinue.size()),
                      Then([this](ErrorCode error) { error ? Close() : ReadMoreBody(); }));
  });
}

void HttpConnection::ReadMoreBody() {
  auto& body = parser_->get().body();
  if (!may_hold_(body.size())) return MoveTo(port_.serving);
  if (parser_->is_done()) {
    MoveTo(port_.serving);
    timer_task_ = nullptr;
    NoticeIfClientLeaves();
    return std::exchange(on_body_,
                         nullptr)(boost::beast::buffers_to_string(std::exchange(body, {}).data()));
  }
  MoveTo(port_.waiting);
  CloseAt(begun_at_ + port_.options.limits.TimeToTransfer(body.size()));
  // The buffer grows with what has arrived and is reserved, and not with what a client announces.
  buffer_.reserve(std::min(kReadBufferBytes, 2 * body.size()));
  OnStream([&](auto& stream) {
    http::async_read_some(stream, buffer_, *parser_, Then([this](ErrorCode error) {
                            error ? Refuse(error) : ReadMoreBody();
                          }));
  });
}

// A client that has only closed its sending side looks the same, so a response is still sent.
void HttpConnection::NoticeIfClientLeaves() {
  socket_.async_wait(asio::socket_base::wait_read, Then([this](ErrorCode cancelled) {
                       pollfd state{socket_.native_handle(), POLLRDHUP, 0};
                       if (!cancelled && exchange_ && poll(&state, 1, 0) > 0)
                         exchange_->NoteClientLeft();
                     }));
}

void HttpConnection::Refuse(ErrorCode error) {
  if (error == http::error::header_limit || error == http::error::buffer_overflow) {
    return Send(ErrorResponse(absl::ResourceExhaustedError(absl::StrCat(
                                  "the request's headers are over ", kMostHeaderBytes, " bytes")),
                              431));
  }
  const bool is_malformed = error.category() == ErrorCode(http::error::bad_method).category() &&
                            error != http::error::partial_message &&
                            error != http::error::end_of_stream;
  if (!is_malformed) return Close();
  Send(ErrorResponse(Invalid("the request is not valid HTTP/1.1: ", error.message())));
}

void HttpConnection::Send(HttpResponse response) {
  // What is left of an unread body would pass for the next request.
  const bool goes_on =
      exchange_ && parser_->is_done() && parser_->get().keep_alive() && !port_.stopping;
  const bool is_head = exchange_ && exchange_->request().method == "HEAD";
  response_ = {};
  if (exchange_) response_.version(parser_->get().version());
  EndExchange();
  parser_.reset();
  MoveTo(port_.serving);
  CloseAt(absl::Now() + port_.options.limits.TimeToTransfer(response.body.size()));
  ErrorCode ignored;
  socket_.cancel(ignored);

  response_.result(response.status);
  response_.keep_alive(goes_on);
  response_.content_length(response.body.size());
  if (!response.content_type.empty())
    response_.set(http::field::content_type, response.content_type);
  for (const auto& [name, value] : response.headers) response_.set(name, value);
  if (!is_head) response_.body() = std::move(response.body);
  response_owns_ = std::move(response.owned);
  OnStream([&](auto& stream) {
    http::async_write(stream, response_, Then([this, goes_on](ErrorCode error) {
                        std::string().swap(response_.body());
                        response_owns_.reset();
                        if (error) return Close();
                        if (goes_on) return AwaitRequest();
                        if (!tls_) return Linger();
                        MoveTo(port_.waiting);
                        if (port_.stopping) return Close();
                        tls_->async_shutdown(Then([this](ErrorCode /*any*/) { Linger(); }));
                      }));
  });
}

// Closing with bytes unread would reset the connection, and the client might lose what it was told.
void HttpConnection::Linger() {
  if (port_.stopping) return Close();
  MoveTo(port_.waiting);
  CloseAt(absl::Now() + port_.options.limits.stall);
  ErrorCode ignored;
  socket_.shutdown(asio::socket_base::shutdown_send, ignored);
  buffer_.clear();
  buffer_.shrink_to_fit();
  Discard();
}

void HttpConnection::Discard() {
  socket_.async_read_some(asio::buffer(port_.discarded),
                          Then([this](ErrorCode error) { error ? Close() : Discard(); }));
}

}  // namespace fairpick
