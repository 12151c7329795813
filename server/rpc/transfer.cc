#include "server/rpc/transfer.h"

#include <string>
#include <utility>

#include "core/base/status_macros.h"
#include "server/rpc/to_proto.h"
#include "server/storage/export.h"

namespace fairpick {
namespace {

constexpr size_t kChunkBytes = 1 << 20;

// An export on its way out. It holds on to the state as it was, which counts as if the stream had
// moved on.
struct Sending {
  Sending(const Exchange& call, Export exported, int64_t bytes)
      : exchange(call),
        writer(std::move(exported)),
        memory(call.registry.runtime().totals.export_bytes, bytes) {}

  absl::Status TakeNextPiece() {
    FAIRPICK_ASSIGN_OR_RETURN(piece, writer.Next());
    sent = 0;
    return absl::OkStatus();
  }

  Exchange exchange;
  ExportWriter writer;
  Contribution memory;
  std::string piece;
  size_t sent = 0;
};

void SendRest(const std::shared_ptr<Sending>& sending) {
  Call& call = *sending->exchange.call;
  if (sending->sent == sending->piece.size()) {
    const absl::Status status = sending->TakeNextPiece();
    if (!status.ok() || sending->piece.empty()) return call.Finish(status);
  }
  v1::ExportStreamResponse response;
  response.set_chunk(sending->piece.substr(sending->sent, kChunkBytes));
  sending->sent += response.chunk().size();
  call.Write(response, [sending] { SendRest(sending); });
}

// An export on its way in. It counts toward the memory limit.
struct Transfer {
  Transfer(const Exchange& call, const std::string& name)
      : exchange(call), config{.name = name}, memory(call.registry.runtime().totals.memory_bytes) {}

  absl::Status Append(std::string more) {
    FAIRPICK_RETURN_IF_ERROR(exchange.registry.runtime().memory.CheckNew(
        config, memory.value() + std::ssize(more), memory.value()));
    bytes.Append(std::move(more));
    memory.Set(std::ssize(bytes));
    return absl::OkStatus();
  }

  Exchange exchange;
  Config config;  // Only the name.
  Contribution memory;
  absl::Cord bytes;
};

void FinishImport(const std::shared_ptr<Transfer>& transfer, const std::string& name) {
  Registry& registry = transfer->exchange.registry;
  registry.runtime().scheduler.Run(nullptr, [&registry, transfer, name] {
    transfer->memory.Set(0);  // The stream takes its place.
    registry.Import(name, std::move(transfer->bytes),
                    [call = transfer->exchange.call](const auto& stream) {
                      if (!stream.ok()) return call->Finish(stream.status());
                      v1::ImportStreamResponse response;
                      ToProto((*stream)->Describe(), *response.mutable_stream());
                      call->Respond(response);
                    });
  });
}

void ReceiveRest(const std::shared_ptr<Transfer>& transfer, const std::string& name) {
  transfer->exchange.call->Read([transfer, name](grpc::ByteBuffer* bytes) {
    if (bytes == nullptr) return FinishImport(transfer, name);
    const auto request = ParseMessage<v1::ImportStreamRequest>(*bytes);
    const absl::Status status =
        request.ok() ? transfer->Append((*request)->chunk()) : request.status();
    status.ok() ? ReceiveRest(transfer, name) : transfer->exchange.call->Finish(status);
  });
}

}  // namespace

absl::Status ExportStream(const Exchange& exchange,
                          const Received<v1::ExportStreamRequest>& request) {
  exchange.WithStream(request->name(), [exchange](const auto& stream) {
    stream->Export([exchange, stream](absl::StatusOr<Export> exported) {
      if (!exported.ok()) return exchange.call->Finish(exported.status());
      SendRest(std::make_shared<Sending>(exchange, *std::move(exported), stream->memory_bytes()));
    });
  });
  return absl::OkStatus();
}

absl::Status ImportStream(const Exchange& exchange,
                          const Received<v1::ImportStreamRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.caller.Authorize(request->name()));
  const auto transfer = std::make_shared<Transfer>(exchange, request->name());
  FAIRPICK_RETURN_IF_ERROR(transfer->Append(request->chunk()));
  ReceiveRest(transfer, request->name());
  return absl::OkStatus();
}

}  // namespace fairpick
