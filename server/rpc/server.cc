#include "server/rpc/server.h"

#include <algorithm>
#include <chrono>
#include <future>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "grpcpp/ext/proto_server_reflection_plugin.h"
#include "grpcpp/grpcpp.h"
#include "grpcpp/resource_quota.h"
#include "proto/library_internals.h"
#include "server/rpc/completion.h"
#include "server/rpc/grpc_call.h"
#include "server/rpc/health.h"
#include "server/rpc/inflate.h"
#include "server/rpc/watchdog.h"
#include "server/streams/freed_memory.h"
#include "server/streams/registry.h"

namespace fairpick {
namespace {

// For idle clients to hear that the server is leaving. Blocking ones never answer.
constexpr auto kGoodbyeTime = std::chrono::milliseconds(100);
constexpr auto kTick = std::chrono::milliseconds(25);
constexpr int kTicksPerTidy = 20;

// Registers every method as a stream of raw messages in both directions, which on the wire covers
// the other kinds too. One class then serves them all, and parse errors are ours to report.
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

  GrpcCall::Ask AskFor(size_t method, grpc::ServerCompletionQueue& queue) {
    return [=, this, &queue](grpc::ServerContext* context, GrpcCall::Bytes* bytes, void* tag) {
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
    for (const bool watch : {false, true}) AcceptHealth(watch, dispatcher_.lifetime());
    for (size_t method = 0; method < dispatcher_.methods().size(); ++method)
      Accept(method, dispatcher_.lifetime());
    WatchForHangs();
    for (size_t i = 0; i < 2 * cores_; ++i) threads_.emplace_back([this] { Poll(); });
    tidier_ = std::thread([this, stopped = stop_.get_future()] {
      for (int64_t tick = 1; stopped.wait_for(kTick) == std::future_status::timeout; ++tick) {
        FreedMemory::CheckGrowth(runtime().memory.limit());
        if (tick % kTicksPerTidy != 0) continue;
        watchdog_.Look();
        registry_.Tidy();
        freed_memory_.Tidy(runtime().memory.held_in_all());
      }
    });
    return absl::OkStatus();
  }

  ~GrpcServer() override {
    stop_.set_value();
    dispatcher_.Drain();
    if (server_) {
      registry_.Shutdown();
      const absl::Time deadline = absl::Now() + options_.drain_timeout;
      while (open_calls() > 0 && absl::Now() < deadline) absl::SleepFor(absl::Milliseconds(5));
      server_->Shutdown(std::chrono::system_clock::now() + kGoodbyeTime);
    }
    if (!queue_) return;
    // Nothing may start an operation on the queue once it is shut down.
    if (tidier_.joinable()) tidier_.join();
    dispatcher_.WaitForCalls();
    queue_->Shutdown();
    Poll();
    for (std::thread& thread : threads_) thread.join();
  }

  int port() const override { return port_; }
  const Runtime& runtime() const override { return registry_.runtime(); }
  int64_t open_calls() const override { return dispatcher_.open_calls(); }
  bool reaches_storage() const override { return registry_.reaches_storage(); }

  std::shared_ptr<grpc::Channel> InProcessChannel() override {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    return server_->InProcessChannel(arguments);
  }

  absl::Status CheckReady() const override {
    if (!reaches_storage()) return absl::UnavailableError("not connected to NATS");
    return watchdog_.Check(options_.hang_timeout);
  }

  absl::Status CheckAlive() const override {
    return reaches_storage() ? watchdog_.Check(6 * options_.hang_timeout) : absl::OkStatus();
  }

  Dispatcher& dispatcher() override { return dispatcher_; }

 private:
  // Up to half of the threads go on to solve the request that they have read, which is a sixth
  // quicker for a small one than waking a solver. The other half is always free for the network.
  void Poll() {
    for (bool is_open = true; is_open;)
      runtime().scheduler.HelpAfter([&] { is_open = RunNextCompletion(*queue_); }, cores_);
  }

  void WatchForHangs() {
    watchdog_.WatchThreads("gRPC's threads", [this](const Task& task) {
      SetAlarm(*queue_, absl::ZeroDuration(), [task](bool /*ok*/) { task(); });
    });
    watchdog_.WatchThreads("the streams' threads",
                           [this](Task task) { runtime().writers.Post(std::move(task)); });
    watchdog_.Watch("the disk's syncs", [&totals = runtime().totals, last = int64_t{0}]() mutable {
      const int64_t synced = totals.synced_changes;
      return std::exchange(last, synced) != synced || totals.unsynced_changes == 0;
    });
  }

  std::shared_ptr<GrpcCall> MakeCall(GrpcCall::Check check, const std::shared_ptr<void>& lifetime) {
    return std::make_shared<GrpcCall>(*queue_, runtime().limits, runtime().memory, std::move(check),
                                      lifetime);
  }

  // Waits for a method's next call, and on its arrival for the one after.
  void Accept(size_t method, const std::shared_ptr<void>& lifetime) {
    const auto check = [this, method](grpc::ByteBuffer& bytes) {
      FAIRPICK_RETURN_IF_ERROR(InflateWithin(runtime().limits.message_bytes, bytes));
      return dispatcher_.Check(method, bytes);
    };
    const auto call = MakeCall(check, lifetime);
    call->Accept(
        service_.AskFor(method, *queue_),
        [=, this] {
          Accept(method, lifetime);
          call->ReserveOrEnd(/*is_watch=*/dispatcher_.methods()[method]->name() == "WatchSummary");
          dispatcher_.Start(method, call);
        },
        std::bind_front(&Dispatcher::End, &dispatcher_, method));
  }

  // It needs no token, so it reads only what a health request can be.
  void AcceptHealth(bool watch, const std::shared_ptr<void>& lifetime) {
    const auto call = MakeCall(std::bind_front(InflateWithin, 1'024), lifetime);
    call->Accept(
        health_.AskFor(watch ? 1 : 0, *queue_),
        [=, this] {
          AcceptHealth(watch, lifetime);
          // A check is never refused, or a busy server would seem to be down.
          watch ? call->ReserveOrEnd(/*is_watch=*/true) : call->EndIfStalled();
          ServeHealth(call, watch, [this] { return !dispatcher_.draining() && CheckReady().ok(); });
        },
        [](const auto&... /*outcome*/) {});
  }

  const size_t cores_ = std::max<int64_t>(2, UsableCores());
  ServerOptions options_;
  RawService service_{kServiceName, NamesOf(options_.calls.methods)};
  RawService health_{kHealthServiceName, {"Check", "Watch"}};
  Registry registry_;
  Dispatcher dispatcher_{options_.calls, registry_};
  Watchdog watchdog_;
  FreedMemory freed_memory_{registry_.runtime().limits.memory_bytes};
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
  int port_ = 0;
  std::promise<void> stop_;
  std::vector<std::thread> threads_;
  std::thread tidier_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Start(ServerOptions options) {
  auto server = std::make_unique<GrpcServer>(std::move(options));
  if (absl::Status status = server->Start(); !status.ok()) return status;
  return server;
}

}  // namespace fairpick
