#ifndef FAIRPICK_CLIENT_CPP_CONNECTION_H_
#define FAIRPICK_CLIENT_CPP_CONNECTION_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "fairpick/v1/fairpick.grpc.pb.h"

namespace fairpick {

// PEM text.
struct ClientTls {
  std::string authorities;  // Empty: the system's.
  std::string certificate;  // With `key`, for mutual TLS.
  std::string key;
};

struct ClientOptions {
  // For each attempt at a call that has a single response.
  absl::Duration timeout = absl::Minutes(1);
  // How long a push keeps reconnecting and resending while the server is unavailable, and a summary
  // keeps asking while it is overloaded.
  absl::Duration retry_for = absl::Seconds(30);
  std::string token;
  std::optional<ClientTls> tls;
  // Hears of pushed elements that came too late. If it is null, that goes to standard error.
  std::function<void(const std::string& warning)> warn;
};

namespace internal {

// What a Client and its Pushers share.
struct Connection {
  Connection(std::shared_ptr<grpc::Channel> to_server, ClientOptions client_options);

  // A context with the token, with the stream's name if there is one, for proxies to route by, and
  // with the deadline unless the call is `long_lived`.
  std::unique_ptr<grpc::ClientContext> NewContext(const std::string& stream,
                                                  bool long_lived = false) const;
  void WarnOfLate(const std::string& stream, int64_t late) const;

  const std::shared_ptr<grpc::Channel> channel;
  const std::unique_ptr<v1::FairPickService::Stub> stub;
  const ClientOptions options;
};

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const ClientOptions& options);

absl::Status FromGrpc(const grpc::Status& status);

// Whether the error came from the way to the server, so that a change may or may not have arrived.
bool IsTransient(const absl::Status& error);

// Whether the server has refused a call at a limit that it will soon be within again.
bool IsOverload(const absl::Status& error);

std::string NewProducerId();

// Paces the attempts at one operation.
class Backoff {
 public:
  explicit Backoff(const Connection& connection) : connection_(connection) {}

  // Whether the error is worth another attempt. If so, it has waited.
  bool ShouldRetry(const absl::Status& error);

 private:
  const Connection& connection_;
  std::optional<absl::Time> give_up_at_;
  absl::Duration pause_ = absl::Milliseconds(10);
};

}  // namespace internal
}  // namespace fairpick

#endif  // FAIRPICK_CLIENT_CPP_CONNECTION_H_
