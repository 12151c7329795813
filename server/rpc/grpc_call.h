#ifndef FAIRPICK_SERVER_RPC_GRPC_CALL_H_
#define FAIRPICK_SERVER_RPC_GRPC_CALL_H_

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "grpcpp/completion_queue.h"
#include "grpcpp/server_context.h"
#include "grpcpp/support/async_stream.h"
#include "server/rpc/call.h"
#include "server/rpc/completion.h"
#include "server/streams/limits.h"
#include "server/streams/memory.h"

namespace fairpick {

// A call on gRPC's completion queues, which may also stream. gRPC 1.51's callback API would be
// shorter, but its threads sleep for 100 ms whenever they have been idle for a second.
//
// Callbacks run on a queue's thread. Every pending operation keeps the call alive. At most one
// Read(), one Write() and one Wait() may be pending at a time.
class GrpcCall final : public Call {
 public:
  using Bytes = grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;
  using Ask = std::function<void(grpc::ServerContext*, Bytes*, void* tag)>;

  // Sees each message first. If it fails, the call ends with its status.
  using Check = std::function<absl::Status(grpc::ByteBuffer&)>;

  // `lifetime` is released last of all, so its owner can tell when no call is left.
  GrpcCall(grpc::CompletionQueue& queue, const Limits& limits, Memory& memory, Check check,
           std::shared_ptr<void> lifetime);

  // Has `ask` request a call from gRPC. Unless the server shuts down first, `on_start` runs when it
  // arrives and then `on_end` when it is over.
  using OnEnd = std::function<void(const Call&, const absl::Status&, absl::Duration)>;
  void Accept(const Ask& ask, std::function<void()> on_start, OnEnd on_end);

  // Reserves what an open call takes by itself, or else ends the call. Watches stay for as long as
  // their clients like, so they leave some room to the others.
  void ReserveOrEnd(bool is_watch);

  absl::string_view Header(const char* name) const override;
  std::string peer() const override { return context_.peer(); }
  absl::Time deadline() const override { return absl::FromChrono(context_.deadline()); }
  bool ended() const override { return ended_; }

  // Each of these does nothing once the call has ended, and then its callback is not run.
  void Read(std::function<void(grpc::ByteBuffer*)> on_message) override;
  void Respond(const google::protobuf::Message& message) override;
  void Finish(const absl::Status& status) override;  // After a pending write.
  void Write(const google::protobuf::Message& message, std::function<void()> on_written);
  void Wait(absl::Duration delay, std::function<void()> on_time);

  // From now on, the call ends if its client keeps a Read() or a Write() waiting for too long, and
  // `is_in_the_way` says so then. A unary answer is always in the way.
  void EndIfStalled(std::function<bool()> is_in_the_way = [] { return true; });

  // Keeps `owned` alive until the call is over, which may be before a stalled write is.
  void Own(std::shared_ptr<void> owned);

 private:
  Completion* MakeTag(Completion on_complete);
  void SetTimer(std::optional<Timer>& timer, absl::Duration delay, std::function<void()> on_time);
  // Lasts until `stall_timer_` is reset.
  void TimeClient(size_t bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SendStatus(const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OnDone(const OnEnd& on_end);

  const std::shared_ptr<void> lifetime_;
  grpc::CompletionQueue& queue_;
  const Limits& limits_;
  const Memory& memory_;
  const Check check_;
  grpc::ServerContext context_;
  Bytes bytes_{&context_};
  grpc::ByteBuffer received_;
  Reservation own_memory_;
  Reservation answer_memory_;
  absl::Time started_at_;
  std::atomic<bool> half_reported_ = false;
  std::atomic<bool> ended_ = false;

  Mutex mutex_;
  absl::Status status_ ABSL_GUARDED_BY(mutex_) = absl::CancelledError();
  bool stalled_ ABSL_GUARDED_BY(mutex_) = false;
  bool writing_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<absl::Status> status_after_write_ ABSL_GUARDED_BY(mutex_);
  std::function<bool()> is_in_the_way_ ABSL_GUARDED_BY(mutex_);
  std::optional<Timer> wait_timer_ ABSL_GUARDED_BY(mutex_);
  std::optional<Timer> stall_timer_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<void> owned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_GRPC_CALL_H_
