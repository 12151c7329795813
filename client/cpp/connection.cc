#include "client/cpp/connection.h"

#include <arpa/inet.h>

#include <algorithm>
#include <iostream>
#include <random>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "grpcpp/channel.h"
#include "grpcpp/create_channel.h"

namespace fairpick::internal {
namespace {

std::string RoutingKey(absl::string_view name) {
  constexpr size_t kLongestName = 256;  // The server says what is wrong with a longer one.
  std::string key;
  for (const char byte : name.substr(0, kLongestName)) {
    const bool plain = absl::ascii_isalnum(byte) || absl::StrContains("-._~/", byte);
    key += plain ? std::string(1, byte) : absl::StrFormat("%%%02X", static_cast<uint8_t>(byte));
  }
  return key;
}

bool IsLoopback(absl::string_view address) {
  for (const char* scheme : {"dns:///", "dns:", "ipv4:", "ipv6:"})
    absl::ConsumePrefix(&address, scheme);
  const std::string host(address.substr(0, address.rfind(':')));
  in_addr ipv4{};
  if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
  return absl::EqualsIgnoreCase(host, "localhost") || host == "[::1]";
}

}  // namespace

Connection::Connection(std::shared_ptr<grpc::Channel> to_server, ClientOptions client_options)
    : channel(std::move(to_server)),
      stub(v1::FairPickService::NewStub(channel)),
      options(std::move(client_options)) {}

std::unique_ptr<grpc::ClientContext> Connection::NewContext(const std::string& stream,
                                                            bool long_lived) const {
  auto context = std::make_unique<grpc::ClientContext>();
  if (!long_lived) context->set_deadline(absl::ToChronoTime(absl::Now() + options.timeout));
  if (!stream.empty()) context->AddMetadata("fairpick-stream", RoutingKey(stream));
  if (options.token.empty()) return context;
  // gRPC aborts the process on a header that is not printable. The server refuses what is left.
  std::string header = "Bearer " + options.token;
  std::replace_if(
      header.begin(), header.end(), [](char c) { return c < ' ' || c > '~'; }, ' ');
  context->AddMetadata("authorization", header);
  return context;
}

void Connection::WarnOfLate(const std::string& stream, int64_t late) const {
  if (late == 0) return;
  const std::string warning =
      absl::StrCat("stream \"", absl::Utf8SafeCHexEscape(stream), "\" left out ", late,
                   late == 1 ? " element" : " elements",
                   " as too old for its window, or older than the version it holds");
  if (options.warn) return options.warn(warning);
  std::cerr << "fairpick: warning: " << warning << "\n";
}

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // Summaries may carry vectors and payloads.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1'000);
  // Without pings, a push to a server that has gone silent would wait for ever.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // gRPC would send even these through http_proxy.
  if (IsLoopback(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const std::optional<ClientTls>& tls = options.tls;
  return grpc::CreateCustomChannel(
      address,
      tls ? grpc::SslCredentials({tls->authorities, tls->key, tls->certificate})
          : grpc::InsecureChannelCredentials(),
      arguments);
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// A proxy that loses its server resets the call or just ends it, which gRPC reports under other
// codes.
bool IsTransient(const absl::Status& error) {
  return absl::IsUnavailable(error) || absl::IsCancelled(error) ||
         (absl::IsInternal(error) && absl::StrContains(error.message(), "RST_STREAM")) ||
         (absl::IsUnknown(error) &&
          (error.message() == "No status received" || error.message() == "Stream removed"));
}

bool IsOverload(const absl::Status& error) {
  return absl::IsUnavailable(error) && absl::StrContains(error.message(), "(--max-");
}

std::string NewProducerId() {
  std::random_device random;
  std::string id;
  for (int word = 0; word < 4; ++word) absl::StrAppend(&id, absl::Hex(random(), absl::kZeroPad8));
  return id;
}

bool Backoff::ShouldRetry(const absl::Status& error) {
  if (!give_up_at_) give_up_at_ = absl::Now() + connection_.options.retry_for;
  if (!IsTransient(error) || absl::Now() >= *give_up_at_) return false;
  absl::SleepFor(pause_);
  // A blocking client reconnects only while some thread waits on its channel.
  connection_.channel->WaitForConnected(absl::ToChronoTime(*give_up_at_));
  pause_ = std::min(2 * pause_, absl::Milliseconds(500));
  return true;
}

}  // namespace fairpick::internal
