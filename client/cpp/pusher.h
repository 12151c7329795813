#ifndef FAIRPICK_CLIENT_CPP_PUSHER_H_
#define FAIRPICK_CLIENT_CPP_PUSHER_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cpp/connection.h"
#include "grpcpp/support/byte_buffer.h"
#include "grpcpp/support/sync_stream.h"

namespace fairpick {

// Pushes many batches into one stream. Made by Client::OpenPush(). Not thread-safe.
//
// If the connection or the server fails, it reconnects and resends, and each batch is still applied
// exactly once. Send() returns before its batch is acknowledged, so an error may concern an earlier
// batch: the first that is not acknowledged. After an error nothing more is sent.
class Pusher {
 public:
  Pusher(std::shared_ptr<const internal::Connection> connection, std::string stream);
  // Without Finish(), batches that are not yet acknowledged may or may not be applied.
  ~Pusher();

  // Blocks while the server is too far behind.
  absl::Status Send(const v1::Columns& columns);
  absl::Status Send(const std::vector<v1::Element>& elements);

  // Waits until every batch sent so far is acknowledged.
  absl::Status Flush();
  // Flushes and ends the call.
  absl::Status Finish();

  // How many of this pusher's elements the server has acknowledged.
  int64_t acknowledged() const { return acknowledged_; }
  // Of those, how many it has left out for their time. Flush() and Finish() warn of them.
  int64_t late() const { return late_; }

 private:
  struct Unacknowledged {
    grpc::ByteBuffer request;
    int elements;
  };

  absl::Status Send(v1::PushRequest& request);
  // Writes what this call has not sent, and reads acknowledgements until few enough are missing.
  absl::Status Pump(size_t allowed);
  absl::Status EndCall();

  const std::shared_ptr<const internal::Connection> connection_;
  const std::string stream_;
  v1::Producer producer_;
  std::deque<Unacknowledged> unacknowledged_;
  int64_t acknowledged_ = 0;
  int64_t late_ = 0;
  int64_t warned_of_ = 0;
  std::optional<absl::Status> outcome_;

  std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, v1::PushResponse>> call_;
  size_t written_ = 0;  // How many of unacknowledged_ this call has sent.
};

}  // namespace fairpick

#endif  // FAIRPICK_CLIENT_CPP_PUSHER_H_
