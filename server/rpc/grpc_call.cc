#include "server/rpc/grpc_call.h"

#include <string>
#include <utility>

#include "absl/time/clock.h"
#include "grpc/grpc.h"

namespace fairpick {
namespace {

// The socket takes an answer of this size whether its client reads or not.
constexpr size_t kAlwaysTakenBytes = 4 << 10;
// What the process grows by with each open watch, beside its request and its pages.
constexpr int64_t kBytesPerCall = 18 << 10;

grpc::ByteBuffer Serialize(const google::protobuf::Message& message, size_t size) {
  grpc::Slice slice(size);
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return {&slice, 1};
}

}  // namespace

GrpcCall::GrpcCall(grpc::CompletionQueue& queue, const Limits& limits, Memory& memory, Check check,
                   std::shared_ptr<void> lifetime)
    : lifetime_(std::move(lifetime)),
      queue_(queue),
      limits_(limits),
      memory_(memory),
      check_(std::move(check)),
      own_memory_(memory, Use::kCalls),
      answer_memory_(memory, Use::kMessages) {}

Completion* GrpcCall::MakeTag(Completion on_complete) {
  return new Completion([self = shared_from_this(), on_complete = std::move(on_complete)](bool ok) {
    on_complete(ok);
  });
}

void GrpcCall::Accept(const Ask& ask, std::function<void()> on_start, OnEnd on_end) {
  // Two threads may be handed its start and its end at once. The later of them reports the end.
  const auto report = [this, on_end = std::move(on_end)](bool /*ok*/) {
    if (half_reported_.exchange(true)) OnDone(on_end);
  };
  Completion* const done = MakeTag(report);
  context_.AsyncNotifyWhenDone(done);
  ask(&context_, &bytes_, MakeTag([this, done, report, on_start = std::move(on_start)](bool ok) {
    if (!ok) {
      delete done;  // gRPC never hands it back for a call that did not start.
      return;
    }
    for (const TraceHeader& header : kTraceHeaders) {
      if (const absl::string_view id = Header(header.name); IsTraceId(id))
        context_.AddInitialMetadata(header.name, std::string(id));
    }
    started_at_ = absl::Now();
    on_start();
    report(ok);
  }));
}

void GrpcCall::ReserveOrEnd(bool is_watch) {
  if ((is_watch && memory_.is_nearly_full(Use::kCalls)) || !own_memory_.TrySet(kBytesPerCall))
    return Finish(NoMemoryFor("another open call"));
  // Calls that never send their request must not keep all the room.
  const auto is_crowded = [this] { return memory_.is_crowded(Use::kCalls); };
  if (is_crowded()) EndIfStalled(is_crowded);
}

absl::string_view GrpcCall::Header(const char* name) const {
  const auto found = context_.client_metadata().find(name);
  if (found == context_.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

void GrpcCall::OnDone(const OnEnd& on_end) {
  std::shared_ptr<void> released;
  MutexLock lock(mutex_);
  ended_ = true;
  wait_timer_.reset();
  released.swap(owned_);
  const bool cancelled = context_.IsCancelled();
  if (cancelled) stall_timer_.reset();
  const bool expired = deadline() <= absl::Now();
  const absl::StatusCode unanswered =
      expired ? absl::StatusCode::kDeadlineExceeded : absl::StatusCode::kCancelled;
  on_end(*this, cancelled && !stalled_ ? absl::Status(unanswered, "") : status_,
         absl::Now() - started_at_);
}

void GrpcCall::Own(std::shared_ptr<void> owned) {
  MutexLock lock(mutex_);
  if (!ended_) owned_ = std::move(owned);
}

void GrpcCall::Read(std::function<void(grpc::ByteBuffer*)> on_message) {
  MutexLock lock(mutex_);
  if (ended_) return;
  TimeClient(0);
  bytes_.Read(&received_, MakeTag([this, on_message = std::move(on_message)](bool ok) {
    {
      MutexLock relock(mutex_);
      stall_timer_.reset();
      if (stalled_) return;
    }
    grpc::ByteBuffer message;
    message.Swap(&received_);
    if (const absl::Status status = check_(message); !status.ok()) return Finish(status);
    on_message(ok ? &message : nullptr);
  }));
}

void GrpcCall::Write(const google::protobuf::Message& message, std::function<void()> on_written) {
  const grpc::ByteBuffer buffer = Serialize(message, message.ByteSizeLong());
  MutexLock lock(mutex_);
  if (ended_) return;
  writing_ = true;
  TimeClient(buffer.Length());
  bytes_.Write(buffer, MakeTag([this, on_written = std::move(on_written)](bool ok) {
                 {
                   MutexLock relock(mutex_);
                   writing_ = false;
                   stall_timer_.reset();
                   if (status_after_write_) return SendStatus(*status_after_write_);
                 }
                 if (ok) on_written();
               }));
}

void GrpcCall::SetTimer(std::optional<Timer>& timer, absl::Duration delay,
                        std::function<void()> on_time) {
  timer.emplace(queue_, delay, [self = shared_from_this(), on_time = std::move(on_time)](bool ok) {
    if (ok) on_time();
  });
}

void GrpcCall::Wait(absl::Duration delay, std::function<void()> on_time) {
  MutexLock lock(mutex_);
  if (!ended_) SetTimer(wait_timer_, delay, std::move(on_time));
}

void GrpcCall::EndIfStalled(std::function<bool()> is_in_the_way) {
  MutexLock lock(mutex_);
  is_in_the_way_ = std::move(is_in_the_way);
}

void GrpcCall::TimeClient(size_t bytes) {
  if (!is_in_the_way_) return;
  SetTimer(stall_timer_, limits_.TimeToTransfer(bytes), [this, bytes] {
    MutexLock lock(mutex_);
    if (!stall_timer_) return;
    if (!is_in_the_way_()) return TimeClient(bytes);
    stalled_ = ended_ = true;
    status_ = limits_.Stalled();
    status_after_write_.reset();
    // Unlike TryCancel(), this tells the client why.
    grpc_call_cancel_with_status(context_.c_call(), GRPC_STATUS_UNAVAILABLE,
                                 std::string(status_.message()).c_str(), nullptr);
  });
}

void GrpcCall::Respond(const google::protobuf::Message& message) {
  const size_t size = message.ByteSizeLong();
  if (!answer_memory_.TrySet(static_cast<int64_t>(size))) return Finish(NoMemoryFor("the answer"));
  const grpc::ByteBuffer buffer = Serialize(message, size);
  MutexLock lock(mutex_);
  if (ended_.exchange(true)) return;
  status_ = absl::OkStatus();
  if (size > kAlwaysTakenBytes) is_in_the_way_ = [] { return true; };
  TimeClient(size);
  bytes_.WriteAndFinish(buffer, {}, grpc::Status::OK, MakeTag([this](bool /*ok*/) {
                          answer_memory_.Set(0);
                          MutexLock relock(mutex_);
                          stall_timer_.reset();
                        }));
}

void GrpcCall::Finish(const absl::Status& status) {
  MutexLock lock(mutex_);
  if (ended_.exchange(true)) return;
  if (writing_) {
    status_after_write_ = status;
  } else {
    SendStatus(status);
  }
}

void GrpcCall::SendStatus(const absl::Status& status) {
  status_ = status;
  bytes_.Finish({static_cast<grpc::StatusCode>(status.code()), std::string(status.message())},
                MakeTag([](bool /*ok*/) {}));
}

}  // namespace fairpick
