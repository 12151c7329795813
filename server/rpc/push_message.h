#ifndef FAIRPICK_SERVER_RPC_PUSH_MESSAGE_H_
#define FAIRPICK_SERVER_RPC_PUSH_MESSAGE_H_

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "fairpick/v1/fairpick.pb.h"
#include "google/protobuf/io/coded_stream.h"
#include "grpcpp/support/byte_buffer.h"
#include "server/rpc/parse.h"
#include "server/storage/journal.h"

namespace fairpick {

// A PushRequest or a PushBatchRequest, which are the same on the wire.
//
// Generated code builds a string for every id and label, which takes longer than the sketch does.
// So the usual message, in columns, is read straight into flat buffers. Any other, malformed ones
// included, is left to generated code.
class PushMessage {
 public:
  absl::Status Parse(grpc::ByteBuffer& bytes);

  // Everything but the batch.
  const v1::PushRequest& header() const { return *request_; }

  // The change refers to this message.
  absl::StatusOr<Change> View(const Config& config);

 private:
  bool ReadFlat(grpc::ByteBuffer& bytes);
  bool ReadColumns(google::protobuf::io::CodedInputStream& input);

  Received<v1::PushRequest> request_;

  bool flat_ = false;
  std::unique_ptr<char[]> text_;
  PointBuffer floats_;
  absl::Span<const float> vectors_;
  std::vector<absl::string_view> ids_;
  std::vector<absl::string_view> groups_;
  std::vector<absl::string_view> payloads_;
  std::vector<double> scores_;
  std::vector<int64_t> times_;

  std::vector<ElementView> views_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_PUSH_MESSAGE_H_
