#include "server/rpc/transfer.h"

#include <string>
#include <utility>

#include "core/base/status_macros.h"
#include "server/rpc/to_proto.h"

namespace fairpick {
namespace {

constexpr size_t kChunkBytes = 1 << 20;

// An export on its way in or out. It counts toward the memory limit.
struct Transfer {
  explicit Transfer(const Exchange& call)
      : exchange(call), memory(call.registry.runtime().totals.memory_bytes) {}

  absl::Status Append(const std::string& more) {
    FAIRPICK_RETURN_IF_ERROR(exchange.registry.runtime().CheckMemory(std::ssize(more)));
    bytes += more;
    memory.Set(std::ssize(bytes));
    return absl::OkStatus();
  }

  Exchange exchange;
  Contribution memory;
  std::string bytes;
};

void SendFrom(const std::shared_ptr<Transfer>& transfer, size_t offset) {
  Call& call = *transfer->exchange.call;
  if (offset >= transfer->bytes.size()) return call.Finish(absl::OkStatus());
  v1::ExportStreamResponse response;
  response.set_chunk(transfer->bytes.substr(offset, kChunkBytes));
  call.Write(response, [transfer, offset] { SendFrom(transfer, offset + kChunkBytes); });
}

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
    stream->Export([exchange](const absl::StatusOr<std::string>& bytes) {
      const auto transfer = std::make_shared<Transfer>(exchange);
      const absl::Status status = bytes.ok() ? transfer->Append(*bytes) : bytes.status();
      status.ok() ? SendFrom(transfer, 0) : exchange.call->Finish(status);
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
