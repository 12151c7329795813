#ifndef FAIRPICK_SERVER_RPC_FLAT_COLUMNS_H_
#define FAIRPICK_SERVER_RPC_FLAT_COLUMNS_H_

#include <memory>
#include <vector>

#include "core/metric/space.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/message.h"
#include "grpcpp/support/byte_buffer.h"
#include "server/rpc/batch.h"

namespace fairpick {

// A message's Columns, read off the wire straight into flat buffers. Generated code builds a string
// for every id and label, which takes longer than the sketch or the solver does.
class FlatColumns {
 public:
  // Reads the columns, and parses all other fields into `rest`. Returns false for any message but
  // the usual one, malformed ones included, which are then left to generated code.
  bool Read(grpc::ByteBuffer& bytes, int elements_field, int columns_field,
            google::protobuf::Message& rest);

  ColumnSpans spans() const { return {ids_, groups_, vectors_, scores_, times_, payloads_}; }
  const v1::Columns& attributes() const { return *attributes_; }  // With that field alone.

 private:
  bool ReadColumns(google::protobuf::io::CodedInputStream& input);

  std::unique_ptr<char[]> text_;
  PointBuffer floats_;
  absl::Span<const float> vectors_;
  std::vector<absl::string_view> ids_;
  std::vector<absl::string_view> groups_;
  std::vector<absl::string_view> payloads_;
  std::vector<double> scores_;
  std::vector<int64_t> times_;
  google::protobuf::Arena arena_;
  v1::Columns* attributes_ = google::protobuf::Arena::CreateMessage<v1::Columns>(&arena_);
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_FLAT_COLUMNS_H_
