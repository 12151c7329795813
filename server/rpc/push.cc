#include "server/rpc/push.h"

#include <deque>
#include <utility>
#include <vector>

#include "core/status_macros.h"
#include "core/text.h"
#include "server/rpc/batch.h"

namespace fairpick {
namespace {

// Pushes a request's batch, keeping the request alive meanwhile.
template <class Message>
void PushRequestInto(Stream& stream, const Received<Message>& request, Done<int64_t> done) {
  auto viewed = ViewBatch(request->elements(), request->columns(), stream.config());
  if (!viewed.ok()) return done(viewed.status());
  const auto batch = std::make_shared<std::vector<ElementView>>(*std::move(viewed));
  stream.Push(*batch, [request, batch, done = std::move(done)](absl::StatusOr<int64_t> seen) {
    done(std::move(seen));
  });
}

// How far a client may fall behind in reading acknowledgements before its batches wait.
constexpr size_t kMaxUnsentAcks = 4'096;

// A Push call as a pipeline of three stages that run side by side: read a batch, apply it, and
// acknowledge it. At most one batch waits between the first two. Those behind it stay in gRPC's
// flow-control window, which is what slows a fast writer down.
class PushSession final : public StreamListener, public std::enable_shared_from_this<PushSession> {
 public:
  PushSession(std::shared_ptr<Call> call, std::shared_ptr<Stream> stream)
      : call_(std::move(call)), stream_(std::move(stream)) {}

  void OnClose(const absl::Status& reason) override {
    Update([&] { failure_.Update(reason); });
  }

  void OnRead(const absl::StatusOr<Received<v1::PushRequest>>& request) {
    Update([&] {
      reading_ = false;
      waiting_ = request.value_or(nullptr);
      if (!waiting_) end_of_input_ = request.status();
    });
  }

 private:
  void OnApplied(const absl::StatusOr<int64_t>& seen) {
    Update([&] {
      applying_ = false;
      seen.ok() ? unsent_acks_.push_back(*seen) : failure_.Update(seen.status());
    });
  }

  // Makes a change under the lock, then starts every stage that can now run.
  void Update(absl::FunctionRef<void()> change) {
    Received<v1::PushRequest> to_apply;
    {
      MutexLock lock(mutex_);
      change();
      if (!writing_ && !unsent_acks_.empty()) WriteAck();
      if (failure_.ok() && !applying_ && waiting_) {
        to_apply = std::exchange(waiting_, nullptr);
        applying_ = true;
      }
      const bool more = failure_.ok() && !end_of_input_;
      if (more && !reading_ && !waiting_ && unsent_acks_.size() < kMaxUnsentAcks) {
        reading_ = true;
        call_->Read<v1::PushRequest>(
            [self = shared_from_this()](const auto& read) { self->OnRead(read); });
      }
      if (!more && !applying_ && !writing_)
        call_->Finish(failure_.ok() ? *end_of_input_ : failure_);
    }
    if (to_apply) Apply(to_apply);
  }

  void WriteAck() {
    v1::PushResponse response;
    response.set_seen(unsent_acks_.front());
    unsent_acks_.pop_front();
    writing_ = true;
    call_->Write(response,
                 [self = shared_from_this()] { self->Update([&] { self->writing_ = false; }); });
  }

  void Apply(const Received<v1::PushRequest>& request) {
    if (!request->stream().empty() && request->stream() != stream_->config().name) {
      return OnApplied(Invalid("stream is ", Quote(request->stream()), ", but this call pushes to ",
                               stream_->config().Owner()));
    }
    PushRequestInto(*stream_, request,
                    [self = shared_from_this()](const auto& seen) { self->OnApplied(seen); });
  }

  const std::shared_ptr<Call> call_;
  const std::shared_ptr<Stream> stream_;

  Mutex mutex_;  // Guards all below, which only Update() touches.
  bool reading_ = true;
  bool applying_ = false;
  bool writing_ = false;
  std::optional<absl::Status> end_of_input_;
  Received<v1::PushRequest> waiting_;
  std::deque<int64_t> unsent_acks_;
  absl::Status failure_;
};

}  // namespace

absl::Status Push(const Exchange& exchange, const Received<v1::PushRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const auto stream, exchange.registry.Find(request->stream()));
  const auto session = std::make_shared<PushSession>(exchange.call, stream);
  stream->Listen(session);
  session->OnRead(request);
  return absl::OkStatus();
}

absl::Status PushBatch(const Exchange& exchange, const Received<v1::PushBatchRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const auto stream, exchange.registry.Find(request->stream()));
  PushRequestInto(*stream, request, [call = exchange.call](absl::StatusOr<int64_t> seen) {
    if (!seen.ok()) return call->Finish(seen.status());
    v1::PushBatchResponse response;
    response.set_seen(*seen);
    call->Respond(response);
  });
  return absl::OkStatus();
}

}  // namespace fairpick
