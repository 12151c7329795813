#include "server/rpc/transfer.h"

#include <string>
#include <utility>

#include "core/base/status_macros.h"
#include "server/rpc/to_proto.h"
#include "server/storage/export.h"

namespace fairpick {
namespace {

constexpr size_t kChunkBytes = 1 << 20;

// An export on its way out. Its call owns it, so that it goes as soon as that has ended.
struct Sending {
  explicit Sending(HeldExport held)
      : writer(std::move(held.exported)), memory(std::move(held.memory)) {}

  absl::Status TakeNextPiece() {
    FAIRPICK_ASSIGN_OR_RETURN(piece, writer.Next());
    sent = 0;
    return absl::OkStatus();
  }

  ExportWriter writer;
  std::shared_ptr<Reservation> memory;
  std::string piece;
  size_t sent = 0;
};

void SendRest(GrpcCall& call, const std::shared_ptr<Sending>& sending) {
  if (!sending) return;
  if (sending->sent == sending->piece.size()) {
    const absl::Status status = sending->TakeNextPiece();
    if (!status.ok() || sending->piece.empty()) return call.Finish(status);
  }
  v1::ExportStreamResponse response;
  response.set_chunk(sending->piece.substr(sending->sent, kChunkBytes));
  sending->sent += response.chunk().size();
  call.Write(response, [&call, weak = std::weak_ptr(sending)] { SendRest(call, weak.lock()); });
}

// An export on its way in. The next chunk is read only once the last has room.
class Receiving : public std::enable_shared_from_this<Receiving> {
 public:
  Receiving(const Exchange& exchange, const std::string& name)
      : registry_(exchange.registry),
        call_(exchange.call),
        config_{.name = name},
        room_(std::make_shared<Reservation>(registry_.runtime().memory, Use::kImports)) {}

  void Append(const std::string& chunk) {
    const Runtime& runtime = registry_.runtime();
    bytes_.Append(chunk);
    const absl::Status fits = runtime.memory.CheckImportedSize(config_, std::ssize(bytes_));
    if (!fits.ok()) return call_->Finish(fits);
    runtime.loads.Reserve(room_, std::ssize(bytes_),
                          [self = shared_from_this()](const absl::Status& status) {
                            status.ok() ? self->ReadNext() : self->call_->Finish(status);
                          });
  }

 private:
  void ReadNext() {
    call_->Read([self = shared_from_this()](grpc::ByteBuffer* bytes) {
      if (bytes == nullptr) return self->Import();
      const auto request = ParseMessage<v1::ImportStreamRequest>(*bytes);
      request.ok() ? self->Append((*request)->chunk()) : self->call_->Finish(request.status());
    });
  }

  void Import() {
    registry_.Import(config_.name, std::move(bytes_), room_, [call = call_](const auto& stream) {
      if (!stream.ok()) return call->Finish(stream.status());
      v1::ImportStreamResponse response;
      ToProto((*stream)->Describe(), *response.mutable_stream());
      call->Respond(response);
    });
  }

  Registry& registry_;
  const std::shared_ptr<Call> call_;
  const Config config_;  // Only the name.
  const std::shared_ptr<Reservation> room_;
  absl::Cord bytes_;
};

}  // namespace

absl::Status ExportStream(const Exchange& exchange,
                          const Received<v1::ExportStreamRequest>& request) {
  exchange.WithStream(request->name(),
                      [call = exchange.streaming_call()](const auto& stream, const auto& failed) {
                        stream->Export([call, failed](absl::StatusOr<HeldExport> held) {
                          if (!held.ok()) return failed(held.status());
                          const auto sending = std::make_shared<Sending>(*std::move(held));
                          call->Own(sending);
                          call->EndIfStalled();
                          SendRest(*call, sending);
                        });
                      });
  return absl::OkStatus();
}

absl::Status ImportStream(const Exchange& exchange,
                          const Received<v1::ImportStreamRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->name()));
  exchange.streaming_call()->EndIfStalled();
  std::make_shared<Receiving>(exchange, request->name())->Append(request->chunk());
  return absl::OkStatus();
}

}  // namespace fairpick
