#include "server/rpc/server.h"

#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <future>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "grpcpp/ext/proto_server_reflection_plugin.h"
#include "grpcpp/grpcpp.h"
#include "grpcpp/health_check_service_interface.h"
#include "server/rpc/call.h"
#include "server/rpc/service.h"
#include "server/streams/registry.h"

namespace fairpick {
namespace {

constexpr char kServiceName[] = "fairpick.v1.FairPickService";
constexpr int kMaxMessageBytes = 64 << 20;
constexpr auto kShutdownGrace = std::chrono::seconds(5);
constexpr auto kIdleCheckInterval = std::chrono::milliseconds(500);

void TuneProcess() {
  // Debian's Abseil checks every lock that gRPC takes for deadlock cycles, as a debug build would.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // By default glibc returns a freed batch's pages to the kernel at once and faults them in again
  // for the next, which costs more than all else that is done with the batch.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
}

// Registers every method as a stream of raw messages in both directions, which on the wire covers
// the other kinds too. One Call class then serves them all, and parse errors are ours to report.
class RawService final : public grpc::Service {
 public:
  explicit RawService(const std::vector<Method>& methods) {
    paths_.reserve(methods.size());  // gRPC keeps pointers into them.
    for (const Method& method : methods) {
      paths_.push_back(absl::StrCat("/", kServiceName, "/", method.name));
      AddMethod(new grpc::internal::RpcServiceMethod(
          paths_.back().c_str(), grpc::internal::RpcMethod::BIDI_STREAMING, nullptr));
      MarkMethodRaw(static_cast<int>(paths_.size() - 1));
    }
  }

  using grpc::Service::RequestAsyncBidiStreaming;

 private:
  std::vector<std::string> paths_;
};

class GrpcServer final : public Server {
 public:
  explicit GrpcServer(ServerOptions options)
      : listen_(std::move(options.listen)),
        methods_(std::move(options.methods)),
        registry_(std::move(options.journal)) {}

  absl::Status Start() {
    TuneProcess();
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    if (!listen_.empty())
      builder.AddListeningPort(listen_, grpc::InsecureServerCredentials(), &port_);
    // Otherwise a second server would share the port, and silently get half of the calls.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
    builder.RegisterService(&service_);
    queue_ = builder.AddCompletionQueue();
    server_ = builder.BuildAndStart();
    if (!server_) {
      return absl::UnavailableError(
          absl::StrCat("cannot listen on ", listen_, ": the address is in use or not valid"));
    }
    server_->GetHealthCheckService()->SetServingStatus(kServiceName, true);
    for (size_t method = 0; method < methods_.size(); ++method) Accept(method, calls_);
    for (unsigned i = 0; i < std::max(2U, std::thread::hardware_concurrency()); ++i) {
      threads_.emplace_back([this] { Poll(); });
    }
    threads_.emplace_back([this, stopped = stop_.get_future()] {
      while (stopped.wait_for(kIdleCheckInterval) == std::future_status::timeout) {
        registry_.DeleteIdle();
      }
    });
    return absl::OkStatus();
  }

  ~GrpcServer() override {
    stop_.set_value();
    if (server_) {
      server_->GetHealthCheckService()->Shutdown();
      registry_.Shutdown();
      server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
    }
    // Nothing may start an operation on the queue once it is shut down.
    calls_.reset();
    no_calls_.get_future().wait();
    queue_->Shutdown();
    Poll();
    for (std::thread& thread : threads_) thread.join();
  }

  int port() const override { return port_; }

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
    const auto call = std::make_shared<Call>(*queue_, lifetime);
    call->Accept(
        [&](grpc::ServerContext* context, Call::Bytes* bytes, void* tag) {
          service_.RequestAsyncBidiStreaming(static_cast<int>(method), context, bytes, queue_.get(),
                                             queue_.get(), tag);
        },
        [this, method, lifetime, call] {
          Accept(method, lifetime);
          methods_[method].start({registry_, call});
        });
  }

  const std::string listen_;
  const std::vector<Method> methods_;
  RawService service_{methods_};
  std::promise<void> no_calls_;
  Registry registry_;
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
