#include "server/rpc/transfer.h"

#include <string>
#include <utility>

#include "core/base/status_macros.h"
#include "server/rpc/to_proto.h"
#include "server/storage/export.h"

namespace fairpick {
namespace {

constexpr size_t kChunkBytes = 1 << 20;

// An export on its way out. The piece at hand counts toward the memory limit.
struct Sending {
  Sending(const Exchange& call, Export exported)
      : exchange(call),
        writer(std::move(exported)),
        memory(call.registry.runtime().totals.memory_bytes) {}

  absl::Status TakeNextPiece() {
    FAIRPICK_ASSIGN_OR_RETURN(piece, writer.Next());
    memory.Set(std::ssize(piece));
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
  explicit Transfer(const Exchange& call)
      : exchange(call), memory(call.registry.runtime().totals.memory_bytes) {}

  absl::Status Append(std::string more) {
    FAIRPICK_RETURN_IF_ERROR(exchange.registry.runtime().CheckMemory(std::ssize(more)));
    bytes.Append(std::move(more));
    memory.Set(std::ssize(bytes));
    return absl::OkStatus();
  }

  Exchange exchange;
  Contribution memory;
  absl::Cord bytes;
};

void FinishImport(const std::shared_ptr<Transfer>& transfer, const std::string& name) {
  Registry& registry = transfer->exchange.registry;
  registry.runtime().solvers.Post([&registry, transfer, name] {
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
    stream->Export([exchange, config = stream->config()](absl::StatusOr<SavedState> state) {
      if (!state.ok()) return exchange.call->Finish(state.status());
      SendRest(std::make_shared<Sending>(exchange, Export{config, *std::move(state)}));
    });
  });
  return absl::OkStatus();
}

absl::Status ImportStream(const Exchange& exchange,
                          const Received<v1::ImportStreamRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.caller.Authorize(request->name()));
  const auto transfer = std::make_shared<Transfer>(exchange);
  FAIRPICK_RETURN_IF_ERROR(transfer->Append(request->chunk()));
  ReceiveRest(transfer, request->name());
  return absl::OkStatus();
}

}  // namespace fairpick
