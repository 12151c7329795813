#include "server/rpc/dispatcher.h"

#include <utility>

#include "core/base/status_macros.h"
#include "fairpick/v1/fairpick.pb.h"
#include "server/rpc/field_limit.h"
#include "server/rpc/service.h"

namespace fairpick {

Dispatcher::Dispatcher(Options options, Registry& registry)
    : options_(std::move(options)), registry_(registry), log_(options_.slow_call) {
  const google::protobuf::ServiceDescriptor& service =
      *v1::Stream::descriptor()->file()->service(0);
  for (const Method& method : options_.methods)
    described_.push_back(service.FindMethodByName(method.name));
}

void Dispatcher::Start(size_t method, const std::shared_ptr<Call>& call) {
  if (const absl::Status admitted = Admit(options_.methods[method], call); !admitted.ok())
    call->Finish(admitted);
}

absl::Status Dispatcher::Admit(const Method& method, const std::shared_ptr<Call>& call) {
  FAIRPICK_RETURN_IF_ERROR(
      CheckLimit("the number of open calls", ++open_calls_, runtime().limits.calls, "calls"));
  if (draining_) return absl::UnavailableError("the server is shutting down");
  const Caller caller(options_.tokens.get(), call->Header("authorization"), method.access);
  FAIRPICK_RETURN_IF_ERROR(caller.Admit());
  method.start({registry_, log_, call, caller});
  return absl::OkStatus();
}

absl::Status Dispatcher::Check(size_t method, grpc::ByteBuffer& message) const {
  return CheckFieldLimit(message, *described_[method]->input_type(), runtime().limits);
}

void Dispatcher::End(size_t method, const Call& call, const absl::Status& status,
                     absl::Duration duration) {
  if (options_.on_call_end) options_.on_call_end(method, status.code(), duration);
  log_.NoteEnd(*described_[method], call, status, duration);
  --open_calls_;
}

void Dispatcher::WaitForCalls() {
  lifetime_.reset();
  no_calls_.get_future().wait();
}

}  // namespace fairpick
