#ifndef FAIRPICK_CLIENT_CPP_PUSHER_H_
#define FAIRPICK_CLIENT_CPP_PUSHER_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "fairpick/v1/fairpick.grpc.pb.h"

namespace fairpick {

// An open Push call, made by Client::OpenPush(). Not thread-safe.
//
// Send() returns before its batch is acknowledged, so an error may concern an earlier batch: the
// first that is not acknowledged. After an error nothing more is sent.
class Pusher {
 public:
  Pusher(std::shared_ptr<v1::FairPickService::Stub> stub, std::string stream);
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

 private:
  absl::Status Send(v1::PushRequest& request);
  absl::Status AwaitUntil(size_t in_flight);

  const std::shared_ptr<v1::FairPickService::Stub> stub_;
  const std::string stream_;
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::PushRequest, v1::PushResponse>> call_;
  std::deque<int> in_flight_;  // The size of each batch.
  int64_t acknowledged_ = 0;
  std::optional<absl::Status> outcome_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CLIENT_CPP_PUSHER_H_
