// The only place that names the internal namespaces of gRPC and protobuf. Their generated code uses
// the same names, so these change rarely.

#ifndef FAIRPICK_PROTO_LIBRARY_INTERNALS_H_
#define FAIRPICK_PROTO_LIBRARY_INTERNALS_H_

#include <cstring>
#include <memory>

#include "google/protobuf/wire_format_lite.h"
#include "grpcpp/impl/codegen/rpc_service_method.h"
#include "grpcpp/support/sync_stream.h"

namespace fairpick::library_internals {

// Protobuf has no public way to take a tag apart, or to skip a field without parsing it.
using WireFormat = google::protobuf::internal::WireFormatLite;

// A method that streams both ways, for Service::AddMethod(), which takes ownership. The public
// generic service has no methods of its own, so reflection would not list it.
inline auto* NewStreamingMethod(const char* path) {
  return new grpc::internal::RpcServiceMethod(path, grpc::internal::RpcMethod::BIDI_STREAMING,
                                              nullptr);
}

// A blocking call that sends serialized messages. The public generic stub has no blocking form.
template <class Response>
std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, Response>> OpenRawCall(
    grpc::ChannelInterface& channel, const char* path, grpc::ClientContext& context) {
  using Factory = grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, Response>;
  return std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, Response>>(
      Factory::Create(&channel, {path, grpc::internal::RpcMethod::BIDI_STREAMING}, &context));
}

// Whether a received message is still compressed. gRPC asserts that a ByteBuffer is just this
// pointer.
inline bool IsCompressed(const grpc::ByteBuffer& message) {
  const grpc_byte_buffer* buffer = nullptr;
  std::memcpy(&buffer, static_cast<const void*>(&message), sizeof(void*));
  return buffer != nullptr && buffer->data.raw.compression != GRPC_COMPRESS_NONE;
}

}  // namespace fairpick::library_internals

#endif  // FAIRPICK_PROTO_LIBRARY_INTERNALS_H_
