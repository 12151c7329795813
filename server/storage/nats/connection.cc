#include "server/storage/nats/connection.h"

#include <cstdlib>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/read_file.h"
#include "spdlog/spdlog.h"

namespace fairpick::nats {
namespace {

constexpr int64_t kReconnectWaitMs = 100;
constexpr auto kReopenPause = std::chrono::seconds(1);
constexpr int kMaxAsks = 1'000;
constexpr size_t kMostInFlight = 4;

std::string TurnSubject(const NatsOptions& options) { return options.prefix + ".turn"; }

absl::Status NoReply(natsStatus status) {
  if (status == NATS_TIMEOUT)
    return absl::DeadlineExceededError("JetStream did not answer in time");
  if (status == NATS_NO_RESPONDERS)
    return absl::UnavailableError("JetStream has no leader, or is not enabled");
  return absl::UnavailableError(absl::StrCat("NATS: ", natsStatus_GetText(status)));
}

std::string BodyOf(natsMsg* message) {
  return {natsMsg_GetData(message), static_cast<size_t>(natsMsg_GetDataLength(message))};
}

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

absl::StatusOr<std::shared_ptr<const Connection::Link>> Connection::Connect(
    const NatsOptions& from) {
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
  const auto link = std::make_shared<Link>();
  link->connection.reset(opened);
  natsSubscription* asks = nullptr;
  FAIRPICK_RETURN_IF_ERROR(
      Check(natsConnection_SubscribeSync(&asks, opened, TurnSubject(from).c_str()), "NATS"));
  link->asks.reset(asks);
  natsSubscription_SetPendingLimits(asks, kMaxAsks, -1);
  return link;
}

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const NatsOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(std::shared_ptr<const Link> link, Connect(options));
  return std::unique_ptr<Connection>(new Connection(options, std::move(link)));
}

Connection::Connection(NatsOptions options, std::shared_ptr<const Link> link)
    : options_(std::move(options)),
      link_(std::move(link)),
      reconnector_(&Connection::ReconnectWhenClosed, this, stop_.get_future()) {}

Connection::~Connection() {
  stop_.set_value();
  reconnector_.join();
}

std::shared_ptr<const Connection::Link> Connection::link() const {
  MutexLock lock(mutex_);
  return link_;
}

void Connection::ReconnectWhenClosed(const std::future<void>& stopped) {
  for (absl::Status reported; stopped.wait_for(kReopenPause) == std::future_status::timeout;) {
    if (!natsConnection_IsClosed(link()->connection.get())) continue;
    absl::StatusOr<std::shared_ptr<const Link>> opened = Connect(options_);
    if (std::exchange(reported, opened.status()) != opened.status() && !opened.ok())
      spdlog::error("{}; trying again", std::string(reported.message()));
    if (!opened.ok()) continue;
    spdlog::info("connected to NATS again");
    MutexLock lock(mutex_);
    link_.swap(*opened);
  }
}

bool Connection::connected() const {
  return natsConnection_Status(link()->connection.get()) == NATS_CONN_STATUS_CONNECTED;
}

size_t Connection::max_payload() const {
  return natsConnection_GetMaxPayload(link()->connection.get());
}

bool Connection::AreRecent(const std::vector<std::string>& server_names) {
  char** listed = nullptr;
  int count = 0;
  natsConnection_GetServers(link()->connection.get(), &listed, &count);
  const std::vector<std::string> urls(listed, listed + count);
  for (int i = 0; i < count; ++i) std::free(listed[i]);
  std::free(listed);
  return versions_.AreRecent(server_names, urls);
}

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
    status = natsConnection_RequestMsg(&reply, link()->connection.get(), request,
                                       absl::ToInt64Milliseconds(timeout));
  }
  const Owned<natsMsg> owned_reply(reply, natsMsg_Destroy);
  if (status != NATS_OK) return NoReply(status);
  return BodyOf(reply);
}

absl::Status Connection::RequestEach(
    const std::string& subject, absl::Span<const absl::string_view> bodies, absl::Duration timeout,
    absl::FunctionRef<absl::Status(size_t, const std::string&)> use) const {
  if (bodies.empty()) return absl::OkStatus();
  if (bodies.size() == 1) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::string reply,
                              Request(subject, bodies[0], timeout, std::nullopt));
    return use(0, reply);
  }
  if (!connected()) return absl::UnavailableError("NATS is not connected");
  const std::shared_ptr<const Link> used = link();
  natsInbox* made = nullptr;
  if (const natsStatus status = natsInbox_Create(&made); status != NATS_OK) return NoReply(status);
  const std::string inbox = absl::StrCat(Owned<natsInbox>(made, natsInbox_Destroy).get(), ".");
  natsSubscription* replies = nullptr;
  natsStatus status =
      natsConnection_SubscribeSync(&replies, used->connection.get(), (inbox + "*").c_str());
  const Owned<natsSubscription> owned_replies(replies, natsSubscription_Destroy);

  std::vector<bool> has_answer(bodies.size());  // A deposed leader may answer as well.
  for (size_t sent = 0, answered = 0; status == NATS_OK && answered < bodies.size();) {
    if (sent < std::min(bodies.size(), answered + kMostInFlight)) {
      status = natsConnection_PublishRequest(used->connection.get(), subject.c_str(),
                                             absl::StrCat(inbox, sent).c_str(), bodies[sent].data(),
                                             static_cast<int>(bodies[sent].size()));
      ++sent;
      continue;
    }
    natsMsg* reply = nullptr;
    status = natsSubscription_NextMsg(&reply, replies, absl::ToInt64Milliseconds(timeout));
    const Owned<natsMsg> owned_reply(reply, natsMsg_Destroy);
    size_t index = 0;
    if (status != NATS_OK ||
        !absl::SimpleAtoi(absl::StripPrefix(natsMsg_GetSubject(reply), inbox), &index) ||
        index >= sent || has_answer[index])
      continue;
    has_answer[index] = true;
    FAIRPICK_RETURN_IF_ERROR(use(index, BodyOf(reply)));
    ++answered;
  }
  return status == NATS_OK ? absl::OkStatus() : NoReply(status);
}

void Connection::AskForTurn(const std::string& stream) const {
  natsConnection_PublishString(link()->connection.get(), TurnSubject(options_).c_str(),
                               stream.c_str());
}

bool Connection::TakeAskForTurn(const std::string& stream) {
  MutexLock lock(mutex_);
  if (asked_.size() > kMaxAsks) asked_.clear();
  for (natsMsg* ask = nullptr; natsSubscription_NextMsg(&ask, link_->asks.get(), 0) == NATS_OK;) {
    asked_.insert(BodyOf(ask));
    natsMsg_Destroy(ask);
  }
  return asked_.erase(stream) > 0;
}

}  // namespace fairpick::nats
