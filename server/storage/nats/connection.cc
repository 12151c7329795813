#include "server/storage/nats/connection.h"

#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/read_file.h"
#include "spdlog/spdlog.h"

namespace fairpick::nats {
namespace {

constexpr int64_t kReconnectWaitMs = 100;
constexpr int kMaxAsks = 1'000;

// Without the source position that the library puts first.
std::string LastError(natsStatus status) {
  const char* last = nats_GetLastError(nullptr);
  const absl::string_view text = last == nullptr ? "" : last;
  const size_t position_end = text.find("): ");
  return Printable(position_end == text.npos ? natsStatus_GetText(status)
                                             : text.substr(position_end + 3));
}

absl::Status Check(natsStatus status, absl::string_view flag) {
  return status == NATS_OK ? absl::OkStatus() : Invalid(flag, ": ", LastError(status));
}

absl::Status SetAccess(const NatsOptions& from, natsOptions* options) {
  if (!from.credentials.empty()) {
    FAIRPICK_RETURN_IF_ERROR(ReadFileIfNamed(from.credentials).status());
    FAIRPICK_RETURN_IF_ERROR(
        Check(natsOptions_SetUserCredentialsFromFiles(options, from.credentials.c_str(), nullptr),
              "--nats-credentials"));
  }
  FAIRPICK_ASSIGN_OR_RETURN(std::string secret, ReadFileIfNamed(from.password_file));
  absl::StripAsciiWhitespace(&secret);
  if (const size_t colon = secret.find(':'); colon != std::string::npos) {
    natsOptions_SetUserInfo(options, secret.substr(0, colon).c_str(), &secret[colon + 1]);
  } else if (!secret.empty()) {
    natsOptions_SetToken(options, secret.c_str());
  }
  // The library would fall back to plain text if a tls:// server did not ask for TLS.
  if (from.tls_ca.empty() && from.tls_cert.empty() && !absl::StrContains(from.urls, "tls://")) {
    return absl::OkStatus();
  }
  FAIRPICK_RETURN_IF_ERROR(Check(natsOptions_SetSecure(options, true), "--nats"));
  if (!from.tls_ca.empty()) {
    FAIRPICK_RETURN_IF_ERROR(Check(
        natsOptions_LoadCATrustedCertificates(options, from.tls_ca.c_str()), "--nats-tls-ca"));
  }
  if (from.tls_cert.empty()) return absl::OkStatus();
  return Check(
      natsOptions_LoadCertificatesChain(options, from.tls_cert.c_str(), from.tls_key.c_str()),
      "--nats-tls-cert");
}

void SetBehaviour(int64_t timeout_ms, natsOptions* options) {
  natsOptions_SetName(options, "fairpick");
  natsOptions_SetNoEcho(options, true);
  natsOptions_SetSendAsap(options, true);
  natsOptions_SetTimeout(options, timeout_ms);
  natsOptions_SetWriteDeadline(options, timeout_ms);
  natsOptions_SetPingInterval(options, timeout_ms);
  natsOptions_SetMaxPingsOut(options, 2);
  natsOptions_SetMaxReconnect(options, -1);
  natsOptions_SetReconnectWait(options, kReconnectWaitMs);
  natsOptions_SetFailRequestsOnDisconnect(options, true);
  natsOptions_SetDisconnectedCB(
      options,
      [](natsConnection* connection, void* /*closure*/) {
        if (!natsConnection_IsClosed(connection)) spdlog::warn("lost the connection to NATS");
      },
      nullptr);
  natsOptions_SetReconnectedCB(
      options,
      [](natsConnection* /*connection*/, void* /*closure*/) {
        spdlog::info("connected to NATS again");
      },
      nullptr);
  natsOptions_SetErrorHandler(
      options,
      [](natsConnection* connection, natsSubscription* /*subscription*/, natsStatus status,
         void* /*closure*/) {
        if (status == NATS_SLOW_CONSUMER) return;  // Only hints can pile up.
        const char* text = nullptr;
        natsConnection_GetLastError(connection, &text);
        spdlog::error("NATS: {}", Printable(text == nullptr ? natsStatus_GetText(status) : text));
      },
      nullptr);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const NatsOptions& from) {
  natsOptions* options = nullptr;
  FAIRPICK_RETURN_IF_ERROR(Check(natsOptions_Create(&options), "--nats"));
  const Owned<natsOptions> owned_options(options, natsOptions_Destroy);
  const std::vector<std::string> urls =
      absl::StrSplit(from.urls, absl::ByAnyChar(", "), absl::SkipEmpty());
  if (urls.empty()) return Invalid("--nats names no server");
  std::vector<const char*> servers;
  servers.reserve(urls.size());
  for (const std::string& url : urls) servers.push_back(url.c_str());
  natsOptions_SetServers(options, servers.data(), static_cast<int>(servers.size()));
  SetBehaviour(static_cast<int64_t>(from.timeout_seconds * 1e3), options);
  FAIRPICK_RETURN_IF_ERROR(SetAccess(from, options));

  natsConnection* opened = nullptr;
  const natsStatus status = natsConnection_Connect(&opened, options);
  // The library's own words would repeat the URL, and with it any password.
  if (status == NATS_INVALID_ARG) return Invalid("--nats: give URLs like nats://HOST:4222");
  if (status == NATS_NO_SERVER || status == NATS_TIMEOUT || status == NATS_IO_ERROR ||
      status == NATS_SYS_ERROR) {
    return absl::UnavailableError("no NATS server answers");
  }
  FAIRPICK_RETURN_IF_ERROR(Check(status, "cannot connect to NATS"));
  std::unique_ptr<Connection> connection(new Connection(from.prefix + ".turn"));
  connection->connection_.reset(opened);
  natsSubscription* asks = nullptr;
  FAIRPICK_RETURN_IF_ERROR(Check(
      natsConnection_SubscribeSync(&asks, opened, connection->turn_subject_.c_str()), "NATS"));
  connection->asks_.reset(asks);
  natsSubscription_SetPendingLimits(asks, kMaxAsks, -1);
  return connection;
}

bool Connection::connected() const {
  return natsConnection_Status(connection_.get()) == NATS_CONN_STATUS_CONNECTED;
}

size_t Connection::max_payload() const { return natsConnection_GetMaxPayload(connection_.get()); }

absl::StatusOr<std::string> Connection::Request(const std::string& subject, absl::string_view body,
                                                absl::Duration timeout,
                                                const std::optional<Header>& header) const {
  if (!connected()) return absl::UnavailableError("NATS is not connected");
  natsMsg* request = nullptr;
  natsStatus status = natsMsg_Create(&request, subject.c_str(), nullptr, body.data(),
                                     static_cast<int>(body.size()));
  const Owned<natsMsg> owned_request(request, natsMsg_Destroy);
  if (status == NATS_OK && header)
    status = natsMsgHeader_Set(request, header->name, header->value.c_str());
  natsMsg* reply = nullptr;
  if (status == NATS_OK) {
    status = natsConnection_RequestMsg(&reply, connection_.get(), request,
                                       absl::ToInt64Milliseconds(timeout));
  }
  const Owned<natsMsg> owned_reply(reply, natsMsg_Destroy);
  if (status == NATS_OK) return std::string(natsMsg_GetData(reply), natsMsg_GetDataLength(reply));
  if (status == NATS_TIMEOUT)
    return absl::DeadlineExceededError("JetStream did not answer in time");
  if (status == NATS_NO_RESPONDERS)
    return absl::UnavailableError("JetStream has no leader, or is not enabled");
  return absl::UnavailableError(absl::StrCat("NATS: ", natsStatus_GetText(status)));
}

void Connection::AskForTurn(const std::string& stream) const {
  natsConnection_PublishString(connection_.get(), turn_subject_.c_str(), stream.c_str());
}

bool Connection::TakeAskForTurn(const std::string& stream) {
  MutexLock lock(mutex_);
  if (asked_.size() > kMaxAsks) asked_.clear();
  for (natsMsg* ask = nullptr; natsSubscription_NextMsg(&ask, asks_.get(), 0) == NATS_OK;) {
    asked_.emplace(natsMsg_GetData(ask), natsMsg_GetDataLength(ask));
    natsMsg_Destroy(ask);
  }
  return asked_.erase(stream) > 0;
}

}  // namespace fairpick::nats
