#ifndef FAIRPICK_SERVER_RPC_COMPLETION_H_
#define FAIRPICK_SERVER_RPC_COMPLETION_H_

#include <functional>
#include <memory>
#include <utility>

#include "absl/time/time.h"
#include "grpcpp/alarm.h"
#include "grpcpp/completion_queue.h"

namespace fairpick {

// What to do once an operation on a completion queue is over. Every tag is one of these, from new.
using Completion = std::function<void(bool ok)>;

// Runs and deletes the next tag that `queue` hands out. False if it is shut down and empty.
inline bool RunNextCompletion(grpc::CompletionQueue& queue) {
  void* tag = nullptr;
  bool ok = false;
  if (!queue.Next(&tag, &ok)) return false;
  (*std::unique_ptr<Completion>(static_cast<Completion*>(tag)))(ok);
  return true;
}

// Runs `on_end` once on a thread of `queue`: after `delay`, or with false if it is cancelled first.
inline std::shared_ptr<grpc::Alarm> SetAlarm(grpc::CompletionQueue& queue, absl::Duration delay,
                                             Completion on_end) {
  const gpr_timespec deadline =
      gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                   gpr_time_from_micros(absl::ToInt64Microseconds(delay), GPR_TIMESPAN));
  auto alarm = std::make_shared<grpc::Alarm>();
  // The tag keeps the alarm alive. gRPC 1.51 uses freed memory if one is destroyed as it rings.
  alarm->Set(&queue, deadline,
             new Completion([alarm, end = std::move(on_end)](bool ok) { end(ok); }));
  return alarm;
}

// An alarm that is cancelled when this is destroyed.
class Timer {
 public:
  Timer(grpc::CompletionQueue& queue, absl::Duration delay, Completion on_end)
      : alarm_(SetAlarm(queue, delay, std::move(on_end))) {}
  Timer(const Timer&) = delete;
  ~Timer() { alarm_->Cancel(); }

 private:
  const std::shared_ptr<grpc::Alarm> alarm_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_COMPLETION_H_
