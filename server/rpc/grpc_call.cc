#include "server/rpc/call.h"

#include <string>
#include <utility>

#include "absl/time/clock.h"

namespace fairpick {
namespace {

grpc::ByteBuffer Serialize(const google::protobuf::Message& message) {
  grpc::Slice slice(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return {&slice, 1};
}

}  // namespace

Call::Tag* Call::MakeTag(Tag on_complete) {
  return new Tag([self = shared_from_this(), on_complete = std::move(on_complete)](bool ok) {
    on_complete(ok);
  });
}

void Call::Complete(void* tag, bool ok) { (*std::unique_ptr<Tag>(static_cast<Tag*>(tag)))(ok); }

void Call::Accept(const Ask& ask, std::function<void()> on_start, OnEnd on_end) {
  Tag* const done = MakeTag([this, on_end = std::move(on_end)](bool /*ok*/) { OnDone(on_end); });
  context_.AsyncNotifyWhenDone(done);
  ask(&context_, &bytes_, MakeTag([this, done, on_start = std::move(on_start)](bool ok) {
    if (!ok) {
      delete done;  // gRPC never hands it back for a call that did not start.
      return;
    }
    {
      MutexLock lock(mutex_);
      started_ = absl::Now();
    }
    on_start();
  }));
}

absl::string_view Call::Header(const char* name) const {
  const auto found = context_.client_metadata().find(name);
  if (found == context_.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

void Call::OnDone(const OnEnd& on_end) {
  std::shared_ptr<void> released;
  MutexLock lock(mutex_);
  ended_ = true;
  if (alarm_) alarm_->Cancel();
  released.swap(owned_);
  const bool expired = deadline() <= absl::Now();
  const absl::StatusCode unanswered =
      expired ? absl::StatusCode::kDeadlineExceeded : absl::StatusCode::kCancelled;
  on_end(context_.IsCancelled() ? absl::Status(unanswered, "") : status_,
         started_ ? absl::Now() - *started_ : absl::ZeroDuration());
}

void Call::Own(std::shared_ptr<void> owned) {
  MutexLock lock(mutex_);
  if (!ended_) owned_ = std::move(owned);
}

void Call::Read(std::function<void(grpc::ByteBuffer*)> on_message) {
  MutexLock lock(mutex_);
  if (ended_) return;
  bytes_.Read(&received_, MakeTag([this, on_message = std::move(on_message)](bool ok) {
    grpc::ByteBuffer message;
    message.Swap(&received_);
    if (const absl::Status status = check_(message); !status.ok()) return Finish(status);
    on_message(ok ? &message : nullptr);
  }));
}

void Call::Write(const google::protobuf::Message& message, std::function<void()> on_written) {
  const grpc::ByteBuffer buffer = Serialize(message);
  MutexLock lock(mutex_);
  if (ended_) return;
  writing_ = true;
  bytes_.Write(buffer, MakeTag([this, on_written = std::move(on_written)](bool ok) {
                 {
                   MutexLock relock(mutex_);
                   writing_ = false;
                   if (status_after_write_) return SendStatus(*status_after_write_);
                 }
                 if (ok) on_written();
               }));
}

void Call::Wait(absl::Duration delay, std::function<void()> on_time) {
  MutexLock lock(mutex_);
  if (ended_) return;
  alarm_ = std::make_unique<grpc::Alarm>();
  const gpr_timespec deadline =
      gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                   gpr_time_from_micros(absl::ToInt64Microseconds(delay), GPR_TIMESPAN));
  alarm_->Set(&queue_, deadline, MakeTag([on_time = std::move(on_time)](bool ok) {
    if (ok) on_time();
  }));
}

void Call::Respond(const google::protobuf::Message& message) {
  const grpc::ByteBuffer buffer = Serialize(message);
  MutexLock lock(mutex_);
  if (ended_.exchange(true)) return;
  status_ = absl::OkStatus();
  bytes_.WriteAndFinish(buffer, {}, grpc::Status::OK, MakeTag([](bool /*ok*/) {}));
}

void Call::Finish(const absl::Status& status) {
  MutexLock lock(mutex_);
  if (ended_.exchange(true)) return;
  if (writing_) {
    status_after_write_ = status;
  } else {
    SendStatus(status);
  }
}

void Call::SendStatus(const absl::Status& status) {
  status_ = status;
  bytes_.Finish({static_cast<grpc::StatusCode>(status.code()), std::string(status.message())},
                MakeTag([](bool /*ok*/) {}));
}

}  // namespace fairpick
