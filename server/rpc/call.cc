#include "server/rpc/call.h"

#include <string>
#include <utility>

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

void Call::Accept(const Ask& ask, std::function<void()> on_start) {
  Tag* const done = MakeTag([this](bool /*ok*/) { OnDone(); });
  context_.AsyncNotifyWhenDone(done);
  ask(&context_, &bytes_, MakeTag([done, on_start = std::move(on_start)](bool ok) {
    if (ok) return on_start();
    delete done;  // gRPC never hands it back for a call that did not start.
  }));
}

void Call::OnDone() {
  std::shared_ptr<void> released;
  MutexLock lock(mutex_);
  ended_ = true;
  if (alarm_) alarm_->Cancel();
  released.swap(owned_);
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
  bytes_.Finish({static_cast<grpc::StatusCode>(status.code()), std::string(status.message())},
                MakeTag([](bool /*ok*/) {}));
}

}  // namespace fairpick
