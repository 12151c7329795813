#include "client/cpp/pusher.h"

#include <utility>

#include "client/cpp/status.h"

namespace fairpick {
namespace {

constexpr size_t kMaxBatchesInFlight = 16;

}  // namespace

Pusher::Pusher(std::shared_ptr<v1::FairPickService::Stub> stub, std::string stream)
    : stub_(std::move(stub)), stream_(std::move(stream)), call_(stub_->Push(&context_)) {}

Pusher::~Pusher() {
  if (outcome_) return;
  context_.TryCancel();
  Finish().IgnoreError();
}

absl::Status Pusher::Send(const v1::Columns& columns) {
  v1::PushRequest request;
  // Lent to the request, which only reads them, to spare a copy.
  request.unsafe_arena_set_allocated_columns(const_cast<v1::Columns*>(&columns));
  absl::Status status = Send(request);
  request.unsafe_arena_release_columns();
  return status;
}

absl::Status Pusher::Send(const std::vector<v1::Element>& elements) {
  v1::PushRequest request;
  request.mutable_elements()->Add(elements.begin(), elements.end());
  return Send(request);
}

absl::Status Pusher::Send(v1::PushRequest& request) {
  if (outcome_) {
    return outcome_->ok() ? absl::FailedPreconditionError("the push is finished") : *outcome_;
  }
  request.set_stream(stream_);
  in_flight_.push_back(request.elements_size() + request.columns().ids_size());
  return call_->Write(request) ? AwaitUntil(kMaxBatchesInFlight) : Finish();
}

absl::Status Pusher::AwaitUntil(size_t in_flight) {
  for (v1::PushResponse response; !outcome_ && in_flight_.size() > in_flight;) {
    if (call_->Read(&response)) {
      acknowledged_ += in_flight_.front();
      in_flight_.pop_front();
    } else {
      outcome_ = FromGrpc(call_->Finish());
      if (outcome_->ok()) outcome_ = absl::InternalError("the server left a batch unacknowledged");
    }
  }
  return outcome_.value_or(absl::OkStatus());
}

absl::Status Pusher::Flush() { return AwaitUntil(0); }

absl::Status Pusher::Finish() {
  if (!outcome_) call_->WritesDone();
  if (Flush().ok() && !outcome_) outcome_ = FromGrpc(call_->Finish());
  return *outcome_;
}

}  // namespace fairpick
