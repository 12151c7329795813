#include "client/cpp/pusher.h"

#include <utility>

#include "grpcpp/channel.h"
#include "proto/library_internals.h"

namespace fairpick {
namespace {

constexpr size_t kMaxBatchesInFlight = 16;

}  // namespace

Pusher::Pusher(std::shared_ptr<const internal::Connection> connection, std::string stream)
    : connection_(std::move(connection)), stream_(std::move(stream)) {
  producer_.set_id(internal::NewProducerId());
}

Pusher::~Pusher() {
  if (!call_) return;
  context_->TryCancel();
  EndCall().IgnoreError();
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
  producer_.set_sequence(producer_.sequence() + 1);
  request.set_stream(stream_);
  *request.mutable_producer() = producer_;
  Unacknowledged batch{.elements = request.elements_size() + request.columns().ids_size()};
  bool owned = false;
  const grpc::Status serialized =
      grpc::SerializationTraits<v1::PushRequest>::Serialize(request, &batch.request, &owned);
  if (!serialized.ok()) return *(outcome_ = internal::FromGrpc(serialized));
  unacknowledged_.push_back(std::move(batch));
  return Pump(kMaxBatchesInFlight);
}

absl::Status Pusher::Pump(size_t allowed) {
  internal::Backoff backoff(*connection_);
  while (!outcome_ && (written_ < unacknowledged_.size() || unacknowledged_.size() > allowed)) {
    if (!call_) {
      context_ = connection_->NewContext(stream_, /*long_lived=*/true);
      // Kept as bytes, a batch can be sent again without a second copy.
      call_ = library_internals::OpenRawCall<v1::PushResponse>(
          *connection_->channel, "/fairpick.v1.FairPickService/Push", *context_);
    }
    v1::PushResponse response;
    if (written_ < unacknowledged_.size() && call_->Write(unacknowledged_[written_].request)) {
      ++written_;
    } else if (written_ > 0 && call_->Read(&response)) {
      acknowledged_ += unacknowledged_.front().elements;
      late_ += response.late();
      unacknowledged_.pop_front();
      --written_;
    } else {
      const absl::Status status = EndCall();
      if (backoff.ShouldRetry(status)) continue;
      outcome_ =
          status.ok() ? absl::InternalError("the server left a batch unacknowledged") : status;
    }
  }
  return outcome_.value_or(absl::OkStatus());
}

absl::Status Pusher::EndCall() {
  for (v1::PushResponse unread; call_->Read(&unread);) {
  }
  const grpc::Status status = call_->Finish();
  call_.reset();
  written_ = 0;
  return internal::FromGrpc(status);
}

absl::Status Pusher::Flush() {
  absl::Status status = Pump(0);
  connection_->WarnOfLate(stream_, late_ - std::exchange(warned_of_, late_));
  return status;
}

absl::Status Pusher::Finish() {
  outcome_ = Flush();
  if (call_ && outcome_->ok()) {
    call_->WritesDone();
    EndCall().IgnoreError();  // Every batch is acknowledged, whatever happens to the call now.
  }
  return *outcome_;
}

}  // namespace fairpick
