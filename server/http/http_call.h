#ifndef FAIRPICK_SERVER_HTTP_HTTP_CALL_H_
#define FAIRPICK_SERVER_HTTP_HTTP_CALL_H_

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "server/http/connect.h"
#include "server/http/exchange.h"
#include "server/rpc/call.h"
#include "server/rpc/dispatcher.h"

namespace fairpick {

// Sends a response with the headers that all of the gateway's have.
void Answer(HttpExchange& exchange, HttpResponse response);

// A unary call that came over HTTP. Its handler's Read() must come on the HTTP server's thread, as
// it does within Dispatcher::Start().
class HttpCall final : public Call {
 public:
  // Large messages are converted on `converters`.
  HttpCall(Dispatcher& dispatcher, size_t method, std::shared_ptr<HttpExchange> exchange,
           ConnectRequest connect, Executor& converters);
  ~HttpCall() override;

  absl::string_view Header(const char* name) const override {
    return exchange_->request().Header(name);
  }
  std::string peer() const override { return exchange_->request().peer; }
  absl::Time deadline() const override { return deadline_; }
  bool ended() const override { return finished_ || exchange_->client_has_left(); }

  void Read(std::function<void(grpc::ByteBuffer*)> on_message) override;
  void Respond(const google::protobuf::Message& message) override;
  void Finish(const absl::Status& status) override;

 private:
  absl::Status CheckSize(uint64_t bytes) const;
  absl::Status Reserve(size_t bytes);
  void OnMessage(std::string message, const std::function<void(grpc::ByteBuffer*)>& on_message);
  absl::StatusOr<grpc::ByteBuffer> ToWire(std::string message);
  void End(const absl::Status& status, HttpResponse response);

  const std::shared_ptr<void> lifetime_;
  Dispatcher& dispatcher_;
  const size_t method_;
  const std::shared_ptr<HttpExchange> exchange_;
  const ConnectRequest connect_;
  Executor& converters_;
  const absl::Time started_at_;
  absl::Time deadline_ = absl::InfiniteFuture();  // Set before the handler gets the message.
  Reservation request_memory_;
  std::atomic<bool> finished_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_HTTP_CALL_H_
