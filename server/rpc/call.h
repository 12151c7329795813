#ifndef FAIRPICK_SERVER_RPC_CALL_H_
#define FAIRPICK_SERVER_RPC_CALL_H_

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "google/protobuf/message.h"
#include "grpcpp/alarm.h"
#include "grpcpp/completion_queue.h"
#include "grpcpp/server_context.h"
#include "grpcpp/support/async_stream.h"
#include "grpcpp/support/byte_buffer.h"
#include "server/mutex.h"

namespace fairpick {

// One RPC, on gRPC's completion queues. gRPC 1.51's callback API would be shorter, but its threads
// sleep for 100 ms whenever they have been idle for a second, which callers would feel.
//
// Callbacks run on a queue's thread and must not block. Every pending operation keeps the call
// alive. Thread-safe, with at most one Read(), one Write() and one Wait() pending at a time.
class Call : public std::enable_shared_from_this<Call> {
 public:
  using Bytes = grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;
  using Ask = std::function<void(grpc::ServerContext*, Bytes*, void* tag)>;

  // Sees each message first. If it fails, the call ends with its status.
  using Check = std::function<absl::Status(grpc::ByteBuffer&)>;

  // `lifetime` is released last of all, so its owner can tell when no call is left.
  Call(grpc::CompletionQueue& queue, Check check, std::shared_ptr<void> lifetime)
      : lifetime_(std::move(lifetime)), queue_(queue), check_(std::move(check)) {}

  // Runs what a queue hands out.
  static void Complete(void* tag, bool ok);

  // Has `ask` request a call from gRPC. Unless the server shuts down first, `on_start` runs when it
  // arrives and `on_end` when it is over, perhaps at the same time.
  using OnEnd = std::function<void(const absl::Status&, absl::Duration)>;
  void Accept(const Ask& ask, std::function<void()> on_start, OnEnd on_end);

  // The value of a header that the client sent, or nothing.
  absl::string_view Header(const char* name) const;

  std::string peer() const { return context_.peer(); }
  absl::Time deadline() const { return absl::FromChrono(context_.deadline()); }

  // Gives the next message, which the callback may take, or null once the client has no more.
  void Read(std::function<void(grpc::ByteBuffer*)> on_message);

  // Each of these does nothing once the call has ended, and then its callback is not run.
  void Write(const google::protobuf::Message& message, std::function<void()> on_written);
  void Wait(absl::Duration delay, std::function<void()> on_time);
  void Respond(const google::protobuf::Message& message);  // Writes and finishes.
  void Finish(const absl::Status& status);                 // After a pending write.

  // Whether the call has been finished or cancelled, or has passed its deadline.
  bool ended() const { return ended_; }

  // Keeps `owned` alive until gRPC is done with the call.
  void Own(std::shared_ptr<void> owned);

 private:
  using Tag = std::function<void(bool ok)>;

  Tag* MakeTag(Tag on_complete);
  void SendStatus(const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OnDone(const OnEnd& on_end);

  const std::shared_ptr<void> lifetime_;
  grpc::CompletionQueue& queue_;
  const Check check_;
  grpc::ServerContext context_;
  Bytes bytes_{&context_};
  grpc::ByteBuffer received_;
  std::atomic<bool> ended_ = false;

  Mutex mutex_;
  std::optional<absl::Time> started_ ABSL_GUARDED_BY(mutex_);
  absl::Status status_ ABSL_GUARDED_BY(mutex_) = absl::CancelledError();
  bool writing_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<absl::Status> status_after_write_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<grpc::Alarm> alarm_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<void> owned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_CALL_H_
