#ifndef FAIRPICK_SERVER_RPC_INFLATE_H_
#define FAIRPICK_SERVER_RPC_INFLATE_H_

#include <cstddef>
#include <vector>

#include "absl/status/statusor.h"
#include "grpcpp/support/byte_buffer.h"

namespace fairpick {

// Replaces a compressed message with its content, unless that is over `most_bytes`. gRPC 1.51 would
// inflate all of it before it looks at the size.
absl::Status InflateWithin(size_t most_bytes, grpc::ByteBuffer& message);

// Takes gzip and zlib's format, and fails with one of the two errors below.
absl::StatusOr<std::vector<grpc::Slice>> Inflate(const std::vector<grpc::Slice>& input,
                                                 size_t most_bytes);
absl::Status InflatesBeyond(size_t most_bytes);
absl::Status NotValidlyCompressed();

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_INFLATE_H_
