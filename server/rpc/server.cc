#include "server/rpc/server.h"

#include <algorithm>
#include <chrono>
#include <future>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "fairpick/v1/fairpick.pb.h"
#include "grpcpp/ext/proto_server_reflection_plugin.h"
#include "grpcpp/grpcpp.h"
#include "grpcpp/resource_quota.h"
#include "proto/library_internals.h"
#include "server/rpc/call.h"
#include "server/rpc/field_limit.h"
#include "server/rpc/health.h"
#include "server/rpc/inflate.h"
#include "server/rpc/service.h"
#include "server/streams/freed_memory.h"
#include "server/streams/registry.h"

namespace fairpick {
namespace {

// For idle clients to hear that the server is leaving. Blocking ones never answer.
constexpr auto kGoodbyeTime = std::chrono::milliseconds(100);
constexpr auto kTidyInterval = std::chrono::milliseconds(500);

// Registers every method as a stream of raw messages in both directions, which on the wire covers
// the other kinds too. One Call class then serves them all, and parse errors are ours to report.
class RawService final : public grpc::Service {
 public:
  RawService(absl::string_view name, const std::vector<std::string>& methods) {
    paths_.reserve(methods.size());  // gRPC keeps pointers into them.
    for (const std::string& method : methods) {
      paths_.push_back(absl::StrCat("/", name, "/", method));
      AddMethod(library_internals::NewStreamingMethod(paths_.back().c_str()));
      MarkMethodRaw(static_cast<int>(paths_.size() - 1));
    }
  }

  Call::Ask AskFor(size_t method, grpc::ServerCompletionQueue& queue) {
    return [=, this, &queue](grpc::ServerContext* context, Call::Bytes* bytes, void* tag) {
      RequestAsyncBidiStreaming(static_cast<int>(method), context, bytes, &queue, &queue, tag);
    };
  }

 private:
  std::vector<std::string> paths_;
};

std::vector<std::string> NamesOf(const std::vector<Method>& methods) {
  std::vector<std::string> names;
  names.reserve(methods.size());
  for (const Method& method : methods) names.push_back(method.name);
  return names;
}

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const ServerTls& tls) {
  if (tls.certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      tls.client_authorities.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                     : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = tls.client_authorities;
  options.pem_key_cert_pairs.push_back({tls.key, tls.certificate});
  return grpc::SslServerCredentials(options);
}

class GrpcServer final : public Server {
 public:
  explicit GrpcServer(ServerOptions options)
      : options_(std::move(options)), registry_(std::move(options_.registry)) {}

  absl::Status Start() {
    // Debian's Abseil checks every lock that gRPC takes for deadlock cycles, as a debug build
    // would.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    if (absl::Status opened = registry_.Open(); !opened.ok())
      return Prefixed("cannot list the streams in the data directory", opened);
    const google::protobuf::ServiceDescriptor& described =
        *v1::Stream::descriptor()->file()->service(0);
    for (const Method& method : options_.methods)
      request_types_.push_back(described.FindMethodByName(method.name)->input_type());
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    if (!options_.listen.empty())
      builder.AddListeningPort(options_.listen, CredentialsFor(options_.tls), &port_);
    // Otherwise a second server would share the port, and silently get half of the calls.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    // gRPC would drop clients that ping more often than every five minutes.
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
    const Limits& limits = runtime().limits;
    builder.SetMaxReceiveMessageSize(static_cast<int>(limits.message_bytes));
    // Past this gRPC shrinks its flow-control windows, and then drops calls.
    builder.SetResourceQuota(
        grpc::ResourceQuota().Resize(std::max(limits.memory_bytes / 4, 4 * limits.message_bytes)));
    builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);  // See inflate.h.
    builder.RegisterService(&service_);
    builder.RegisterService(&health_);
    queue_ = builder.AddCompletionQueue();
    server_ = builder.BuildAndStart();
    if (!server_) {
      return absl::UnavailableError(absl::StrCat(
          "cannot listen on ", options_.listen, ": the address is in use or not valid",
          options_.tls.certificate.empty() ? "" : ", or the certificate or its key is"));
    }
    for (const bool watch : {false, true}) AcceptHealth(watch, calls_);
    for (size_t method = 0; method < options_.methods.size(); ++method) Accept(method, calls_);
    for (unsigned i = 0; i < std::max(2U, std::thread::hardware_concurrency()); ++i) {
      threads_.emplace_back([this] { Poll(); });
    }
    threads_.emplace_back([this, stopped = stop_.get_future()] {
      while (stopped.wait_for(kTidyInterval) == std::future_status::timeout) {
        registry_.Tidy();
        freed_memory_.Tidy(runtime().totals.memory_bytes + runtime().totals.cache_bytes,
                           runtime().memory.is_short());
      }
    });
    return absl::OkStatus();
  }

  ~GrpcServer() override {
    stop_.set_value();
    draining_ = true;
    if (server_) {
      registry_.Shutdown();
      const absl::Time deadline = absl::Now() + options_.drain_timeout;
      while (open_calls_ > 0 && absl::Now() < deadline) absl::SleepFor(absl::Milliseconds(5));
      server_->Shutdown(std::chrono::system_clock::now() + kGoodbyeTime);
    }
    if (!queue_) return;
    // Nothing may start an operation on the queue once it is shut down.
    calls_.reset();
    no_calls_.get_future().wait();
    queue_->Shutdown();
    Poll();
    for (std::thread& thread : threads_) thread.join();
  }

  int port() const override { return port_; }
  const Runtime& runtime() const override { return registry_.runtime(); }
  int64_t open_calls() const override { return open_calls_; }
  bool reaches_storage() const override { return registry_.reaches_storage(); }

  std::shared_ptr<grpc::Channel> InProcessChannel() override {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    return server_->InProcessChannel(arguments);
  }

 private:
  void Poll() {
    void* tag = nullptr;
    bool ok = false;
    while (queue_->Next(&tag, &ok)) Call::Complete(tag, ok);
  }

  // Waits for a method's next call, and on its arrival for the one after.
  void Accept(size_t method, const std::shared_ptr<void>& lifetime) {
    const auto check = [this, method](grpc::ByteBuffer& bytes) {
      FAIRPICK_RETURN_IF_ERROR(InflateWithin(runtime().limits.message_bytes, bytes));
      return CheckFieldLimit(bytes, *request_types_[method], runtime().limits);
    };
    const auto call = std::make_shared<Call>(*queue_, check, lifetime);
    call->Accept(
        service_.AskFor(method, *queue_),
        [this, method, lifetime, call] {
          Accept(method, lifetime);
          const absl::Status admitted = Admit(options_.methods[method], call);
          if (!admitted.ok()) call->Finish(admitted);
        },
        [this, method](const absl::Status& status, absl::Duration duration) {
          if (options_.on_call_end) options_.on_call_end(method, status.code(), duration);
          LogIfAtLimit(options_.methods[method], status);
          --open_calls_;
        });
  }

  // It needs no token, so it reads only what a health request can be.
  void AcceptHealth(bool watch, const std::shared_ptr<void>& lifetime) {
    const auto call =
        std::make_shared<Call>(*queue_, std::bind_front(InflateWithin, 1'024), lifetime);
    call->Accept(
        health_.AskFor(watch ? 1 : 0, *queue_),
        [=, this] {
          AcceptHealth(watch, lifetime);
          ServeHealth(call, watch, [this] { return !draining_ && reaches_storage(); });
        },
        [](const absl::Status& /*status*/, absl::Duration /*duration*/) {});
  }

  void LogIfAtLimit(const Method& method, const absl::Status& status) {
    if (!absl::IsResourceExhausted(status) &&
        !(absl::IsUnavailable(status) && absl::StrContains(status.message(), "(--max-")))
      return;
    (absl::IsUnavailable(status) ? overloads_ : refusals_)
        .Write(absl::StrCat("refused ", method.name, ": ", status.message()));
  }

  // Runs before any of the call's messages is read.
  absl::Status Admit(const Method& method, const std::shared_ptr<Call>& call) {
    FAIRPICK_RETURN_IF_ERROR(
        CheckLimit("the number of open calls", ++open_calls_, runtime().limits.calls, "calls"));
    if (draining_) return absl::UnavailableError("the server is shutting down");
    const Caller caller(options_.tokens.get(), call->Header("authorization"), method.access);
    FAIRPICK_RETURN_IF_ERROR(caller.Admit());
    method.start({registry_, call, caller});
    return absl::OkStatus();
  }

  ServerOptions options_;
  std::atomic<int64_t> open_calls_ = 0;
  std::atomic<bool> draining_ = false;
  RawService service_{kServiceName, NamesOf(options_.methods)};
  RawService health_{kHealthServiceName, {"Check", "Watch"}};
  std::vector<const google::protobuf::Descriptor*> request_types_;  // By method.
  SparingLog refusals_{spdlog::level::warn};
  SparingLog overloads_{spdlog::level::warn};
  std::promise<void> no_calls_;
  Registry registry_;
  FreedMemory freed_memory_{registry_.runtime().limits.memory_bytes};
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
  int port_ = 0;
  // Every call holds a copy.
  std::shared_ptr<void> calls_{nullptr, [this](void* /*null*/) { no_calls_.set_value(); }};
  std::promise<void> stop_;
  std::vector<std::thread> threads_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Start(ServerOptions options) {
  auto server = std::make_unique<GrpcServer>(std::move(options));
  if (absl::Status status = server->Start(); !status.ok()) return status;
  return server;
}

}  // namespace fairpick
