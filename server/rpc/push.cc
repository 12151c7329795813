#include "server/rpc/push.h"

#include <deque>
#include <optional>
#include <utility>

#include "core/status_macros.h"
#include "core/text.h"
#include "server/rpc/push_message.h"

namespace fairpick {
namespace {

// How far reading may run ahead of applying. Further batches stay in gRPC's flow-control window,
// which is what slows a fast writer down.
constexpr size_t kMaxWaitingBatches = 16;
constexpr size_t kMaxWaitingBytes = 4 << 20;
// How far a client may fall behind in reading acknowledgements before its batches wait.
constexpr size_t kMaxUnsentAcks = 4'096;

// A Push call as a pipeline of three stages that run side by side: read a batch, apply it, and
// acknowledge it.
class PushSession final : public StreamListener, public std::enable_shared_from_this<PushSession> {
 public:
  PushSession(std::shared_ptr<Call> call, std::shared_ptr<Stream> stream)
      : call_(std::move(call)), stream_(std::move(stream)) {}

  void Start(const std::shared_ptr<PushMessage>& first) {
    Apply([this, first] { return first->View(stream_->config()); });
    Update([] {});
  }

  void OnClose(const absl::Status& reason) override {
    Update([&] { failure_.Update(reason); });
  }

 private:
  // Makes a change under the lock, then starts every stage that can now run.
  void Update(absl::FunctionRef<void()> change) {
    MutexLock lock(mutex_);
    change();
    if (failure_.ok() && !applying_ && !waiting_.empty()) ApplyNext();
    if (!writing_ && !unsent_acks_.empty()) WriteAck();
    const bool more = failure_.ok() && !client_done_;
    const bool room = waiting_.size() < kMaxWaitingBatches && waiting_bytes_ < kMaxWaitingBytes &&
                      unsent_acks_.size() < kMaxUnsentAcks;
    if (more && room && !reading_) Read();
    if (!more && !applying_ && !writing_) call_->Finish(failure_);
  }

  void Read() {
    reading_ = true;
    call_->Read([this, self = shared_from_this()](grpc::ByteBuffer* bytes) {
      Update([&] {
        reading_ = false;
        client_done_ = bytes == nullptr;
        if (client_done_) return;
        waiting_bytes_ += bytes->Length();
        waiting_.emplace_back().Swap(bytes);
      });
    });
  }

  // Parsing waits for the stream's turn, so that the batch is still in that processor's cache.
  void ApplyNext() {
    waiting_bytes_ -= waiting_.front().Length();
    applying_ = true;
    Apply([this, bytes = waiting_.front(),
           message = std::make_shared<PushMessage>()]() mutable -> absl::StatusOr<Batch> {
      FAIRPICK_RETURN_IF_ERROR(message->Parse(bytes));
      const std::string& name = message->header().stream();
      if (name.empty() || name == stream_->config().name) return message->View(stream_->config());
      return Invalid("stream is ", Quote(name), ", but this call pushes to ",
                     stream_->config().Owner());
    });
    waiting_.pop_front();
  }

  void Apply(Stream::BatchSource source) {
    stream_->Push(std::move(source), [this, self = shared_from_this()](const auto& seen) {
      Update([&] {
        applying_ = false;
        seen.ok() ? unsent_acks_.push_back(*seen) : failure_.Update(seen.status());
      });
    });
  }

  void WriteAck() {
    v1::PushResponse response;
    response.set_seen(unsent_acks_.front());
    unsent_acks_.pop_front();
    writing_ = true;
    call_->Write(response,
                 [this, self = shared_from_this()] { Update([&] { writing_ = false; }); });
  }

  const std::shared_ptr<Call> call_;
  const std::shared_ptr<Stream> stream_;

  Mutex mutex_;  // Guards all below, which is touched only within Update().
  bool reading_ = false;
  bool applying_ = true;
  bool writing_ = false;
  bool client_done_ = false;
  std::deque<grpc::ByteBuffer> waiting_;
  size_t waiting_bytes_ = 0;
  std::deque<int64_t> unsent_acks_;
  absl::Status failure_;
};

}  // namespace

absl::Status Push(const Exchange& exchange, grpc::ByteBuffer& bytes) {
  const auto message = std::make_shared<PushMessage>();
  FAIRPICK_RETURN_IF_ERROR(message->Parse(bytes));
  FAIRPICK_ASSIGN_OR_RETURN(const auto stream, exchange.registry.Find(message->header().stream()));
  const auto session = std::make_shared<PushSession>(exchange.call, stream);
  stream->Listen(session);
  session->Start(message);
  return absl::OkStatus();
}

absl::Status PushBatch(const Exchange& exchange, grpc::ByteBuffer& bytes) {
  const auto message = std::make_shared<PushMessage>();
  FAIRPICK_RETURN_IF_ERROR(message->Parse(bytes));
  FAIRPICK_ASSIGN_OR_RETURN(const auto stream, exchange.registry.Find(message->header().stream()));
  stream->Push([message, stream] { return message->View(stream->config()); },
               [call = exchange.call](const absl::StatusOr<int64_t>& seen) {
                 if (!seen.ok()) return call->Finish(seen.status());
                 v1::PushBatchResponse response;
                 response.set_seen(*seen);
                 call->Respond(response);
               });
  return absl::OkStatus();
}

}  // namespace fairpick
