#include "server/rpc/push.h"

#include <deque>
#include <optional>
#include <utility>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/rpc/batch_message.h"

namespace fairpick {
namespace {

// How far reading may run ahead of applying. Further batches stay in gRPC's flow-control window,
// which is what slows a fast writer down.
constexpr size_t kMaxWaitingBatches = 16;
constexpr size_t kMaxWaitingBytes = 4 << 20;
// How far a client may fall behind in reading acknowledgements before its batches wait.
constexpr size_t kMaxUnsentAcks = 4'096;
// Waking the client and the threads between takes about as long as applying a small batch. So while
// those queue up, their acknowledgements go out in bursts.
constexpr size_t kAcksInBurst = 8;
constexpr size_t kSmallBatchBytes = 128 << 10;

constexpr char kIsAlias[] = "the name is an alias";

// A PushBatchRequest is the same on the wire.
using PushMessage = BatchMessage<v1::PushRequest>;

// The change refers to the message.
absl::StatusOr<Change> ChangeIn(PushMessage& message, const Config& config) {
  FAIRPICK_ASSIGN_OR_RETURN(const Batch batch, message.View(config));
  const v1::Producer& producer = message.header().producer();
  return Change{Change::Push{batch}, {producer.id(), producer.sequence()}};
}

template <class Response>
Response Acknowledgement(const Receipt& receipt) {
  Response response;
  response.set_seen(receipt.seen);
  response.set_duplicate(receipt.duplicate);
  response.set_late(receipt.late);
  return response;
}

// A Push call as a pipeline whose stages run side by side: read a batch, apply it, wait for the
// disk, and acknowledge it.
class PushSession final : public StreamListener, public std::enable_shared_from_this<PushSession> {
 public:
  PushSession(const Exchange& exchange, std::shared_ptr<Stream> stream, std::string name)
      : call_(exchange.streaming_call()),
        caller_(exchange.caller),
        stream_(std::move(stream)),
        name_(std::move(name)) {}

  void Start(const std::shared_ptr<PushMessage>& first) {
    Update([&] { Apply([first](const Config& config) { return ChangeIn(*first, config); }); });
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
    if (due_acks_ == 0 && !AcksMayWait()) due_acks_ = unsent_acks_.size();
    if (!writing_ && due_acks_ > 0) WriteAck();
    const bool more = failure_.ok() && !client_done_;
    const bool room = waiting_.size() < kMaxWaitingBatches && waiting_bytes_ < kMaxWaitingBytes &&
                      in_progress_ + unsent_acks_.size() < kMaxUnsentAcks;
    if (more && room && !reading_) Read();
    if (!more && in_progress_ == 0 && !writing_) call_->Finish(failure_);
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

  // A batch may fail after the next has been handed on.
  absl::Status EarlierFailure() {
    MutexLock lock(mutex_);
    return failure_;
  }

  // Parsing waits for the stream's turn, so that the batch is still in that processor's cache.
  void ApplyNext() {
    waiting_bytes_ -= waiting_.front().Length();
    took_small_ = waiting_.front().Length() < kSmallBatchBytes;
    Apply([this, bytes = waiting_.front(), message = std::shared_ptr<PushMessage>()](
              const Config& config) mutable -> absl::StatusOr<Change> {
      FAIRPICK_RETURN_IF_ERROR(caller_.Authorize(stream_->name()));  // It may have been withdrawn.
      FAIRPICK_RETURN_IF_ERROR(caller_.Authorize(name_));
      FAIRPICK_RETURN_IF_ERROR(EarlierFailure());
      if (!message) {
        auto parsed = std::make_shared<PushMessage>();
        FAIRPICK_RETURN_IF_ERROR(parsed->Parse(bytes));
        message = std::move(parsed);
      }
      const std::string& name = message->header().stream();
      if (name.empty() || name == name_) return ChangeIn(*message, config);
      return Invalid("stream is ", Quote(name), ", but this call pushes to ", config.Owner());
    });
    waiting_.pop_front();
  }

  void Apply(Stream::ChangeSource source) {
    applying_ = true;
    ++in_progress_;
    const auto self = shared_from_this();
    const auto applied = [this, self](const absl::Status& status) {
      Update([&] {
        applying_ = false;
        failure_.Update(status);
      });
    };
    const auto durable = [this, self](const absl::StatusOr<Receipt>& receipt) {
      Update([&] {
        --in_progress_;
        receipt.ok() ? unsent_acks_.push_back(*receipt) : failure_.Update(receipt.status());
      });
    };
    stream_->Commit(std::move(source), durable, applied);
  }

  // They wait only for small batches that have arrived, so a client may wait for any of them.
  bool AcksMayWait() const {
    return failure_.ok() && unsent_acks_.size() < kAcksInBurst && took_small_ &&
           !waiting_.empty() && waiting_.front().Length() < kSmallBatchBytes;
  }

  void WriteAck() {
    const auto response = Acknowledgement<v1::PushResponse>(unsent_acks_.front());
    unsent_acks_.pop_front();
    --due_acks_;
    writing_ = true;
    call_->Write(response,
                 [this, self = shared_from_this()] { Update([&] { writing_ = false; }); });
  }

  const std::shared_ptr<GrpcCall> call_;
  const Caller caller_;
  const std::shared_ptr<Stream> stream_;
  const std::string name_;  // As the caller gave it.

  Mutex mutex_;  // Guards all below, which is changed only within Update().
  bool reading_ = false;
  bool took_small_ = false;  // Whether the batch that last left waiting_ was small.
  bool applying_ = false;
  bool writing_ = false;
  bool client_done_ = false;
  std::deque<grpc::ByteBuffer> waiting_;
  size_t waiting_bytes_ = 0;
  size_t in_progress_ = 0;  // Batches being applied or synced.
  std::deque<Receipt> unsent_acks_;
  size_t due_acks_ = 0;  // The first so many of them wait no longer.
  absl::Status failure_;
};

}  // namespace

absl::Status Push(const Exchange& exchange, grpc::ByteBuffer& bytes) {
  const auto message = std::make_shared<PushMessage>();
  FAIRPICK_RETURN_IF_ERROR(message->Parse(bytes));
  exchange.WithStream(
      message->header().stream(), [exchange, message](const auto& stream, const auto& /*failed*/) {
        const auto session =
            std::make_shared<PushSession>(exchange, stream, message->header().stream());
        session->Start(message);
        stream->Listen(session);
      });
  return absl::OkStatus();
}

absl::Status PushBatch(const Exchange& exchange, grpc::ByteBuffer& bytes) {
  const auto message = std::make_shared<PushMessage>();
  FAIRPICK_RETURN_IF_ERROR(message->Parse(bytes));
  const std::string& name = message->header().stream();
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(name));
  const auto source = [message](const Config& config) -> absl::StatusOr<Change> {
    if (config.alias_for) return absl::FailedPreconditionError(kIsAlias);
    return ChangeIn(*message, config);
  };
  const auto respond = [call = exchange.call](const DoneStatus& failed,
                                              const absl::StatusOr<Receipt>& receipt) {
    receipt.ok() ? call->Respond(Acknowledgement<v1::PushBatchResponse>(*receipt))
                 : failed(receipt.status());
  };
  // Most names are a stream's own, and committing by name spares a cluster the look-up.
  const auto unless_alias = [=](const absl::Status& status) {
    if (status.message() != kIsAlias) return exchange.call->Finish(status);
    exchange.WithStream(name, [=](const auto& stream, const auto& failed) {
      stream->Commit(source, std::bind_front(respond, failed));
    });
  };
  exchange.registry.Commit(name, source, std::bind_front(respond, unless_alias));
  return absl::OkStatus();
}

}  // namespace fairpick
