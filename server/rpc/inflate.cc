#include "server/rpc/inflate.h"

#include <zlib.h>

#include <memory>
#include <vector>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "proto/library_internals.h"

namespace fairpick {

absl::Status InflatesBeyond(size_t most_bytes) {
  return absl::ResourceExhaustedError(absl::StrCat("the inflated message is larger than max, ",
                                                   most_bytes, " bytes (--max-message-bytes)"));
}

absl::Status NotValidlyCompressed() { return Invalid("the request is not validly compressed"); }

absl::StatusOr<std::vector<grpc::Slice>> Inflate(const std::vector<grpc::Slice>& input,
                                                 size_t most_bytes) {
  constexpr size_t kSliceBytes = 64 << 10;
  constexpr int kGzipOrZlib = 15 + 32;
  z_stream stream{};
  int outcome = inflateInit2(&stream, kGzipOrZlib);
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ended(&stream, inflateEnd);

  std::vector<grpc::Slice> output;
  for (auto next = input.begin(); outcome == Z_OK;) {
    for (; stream.avail_in == 0 && next != input.end(); ++next) {
      stream.next_in = const_cast<uint8_t*>(next->begin());
      stream.avail_in = static_cast<uInt>(next->size());
    }
    if (stream.avail_out == 0) {
      stream.next_out = const_cast<uint8_t*>(output.emplace_back(kSliceBytes).begin());
      stream.avail_out = kSliceBytes;
    }
    outcome = inflate(&stream, Z_NO_FLUSH);
    if (stream.total_out > most_bytes) return InflatesBeyond(most_bytes);
  }
  if (outcome != Z_STREAM_END) return NotValidlyCompressed();
  output.back() = output.back().sub(0, kSliceBytes - stream.avail_out);
  return output;
}

absl::Status InflateWithin(size_t most_bytes, grpc::ByteBuffer& message) {
  std::vector<grpc::Slice> input;
  if (!library_internals::IsCompressed(message) || !message.Dump(&input).ok())
    return absl::OkStatus();
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<grpc::Slice> output, Inflate(input, most_bytes));
  message = grpc::ByteBuffer(output.data(), output.size());
  return absl::OkStatus();
}

}  // namespace fairpick
