#ifndef FAIRPICK_CLIENT_CPP_CLIENT_H_
#define FAIRPICK_CLIENT_CPP_CLIENT_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "client/cpp/connection.h"
#include "client/cpp/pusher.h"
#include "fairpick/v1/fairpick.grpc.pb.h"

namespace fairpick {

// Blocking calls to a fairpick server. fairpick.proto documents each of them, and errors carry the
// server's code and message. Thread-safe, and cheap to copy.
class Client {
 public:
  // Connects to HOST:PORT on first use.
  explicit Client(const std::string& address, const ClientOptions& options = {});
  explicit Client(std::shared_ptr<grpc::Channel> channel, ClientOptions options = {});

  absl::StatusOr<v1::Stream> CreateStream(const std::string& name,
                                          const v1::StreamConfig& config) const;
  // With `max_groups`, it lists only so many of the largest groups.
  absl::StatusOr<v1::Stream> GetStream(const std::string& name, int max_groups = 0) const;
  absl::StatusOr<v1::Stream> UpdateStream(const v1::UpdateStreamRequest& request) const;
  // Follows the pages to the end.
  absl::StatusOr<std::vector<v1::Stream>> ListStreams(const std::string& prefix = "") const;
  absl::Status DeleteStream(const std::string& name) const;

  absl::Status SetAlias(const std::string& alias, const std::string& stream) const;

  // Each applies one batch whole or not at all, and returns the stream's `seen`. While the server
  // is unavailable they retry, without ever applying it twice.
  absl::StatusOr<int64_t> PushBatch(const std::string& stream,
                                    const std::vector<v1::Element>& elements) const;
  absl::StatusOr<int64_t> PushBatch(const std::string& stream, v1::Columns columns) const;
  // For many batches: sends each without waiting for the one before.
  std::unique_ptr<Pusher> OpenPush(const std::string& stream) const;

  absl::Status RemoveElements(const std::string& stream, const std::vector<std::string>& ids) const;

  // By conditions, or as of a time.
  absl::StatusOr<v1::RemoveElementsResponse> RemoveElements(
      const v1::RemoveElementsRequest& request) const;
  // Retries as PushBatch() does, with a producer of its own.
  absl::StatusOr<v1::UpdateElementsResponse> UpdateElements(
      v1::UpdateElementsRequest request) const;
  absl::StatusOr<v1::GetElementsResponse> GetElements(const std::string& stream,
                                                      const std::vector<std::string>& ids) const;
  // Calls `on_page` with each page to the end, or until it returns false, which gives OK.
  absl::Status ListElements(v1::ListElementsRequest request,
                            absl::FunctionRef<bool(const v1::ListElementsResponse&)> on_page) const;

  absl::StatusOr<v1::GetSummariesResponse> GetSummaries(
      const v1::GetSummariesRequest& request) const;
  absl::StatusOr<v1::Summary> GetSummary(const std::string& stream,
                                         const v1::SummaryOptions& options = {}) const;
  // For a summary over several streams, or with the kept elements.
  absl::StatusOr<v1::GetSummaryResponse> GetSummary(const v1::GetSummaryRequest& request) const;
  // Calls `on_summary` with each new summary until it returns false, which gives OK.
  absl::Status WatchSummary(const std::string& stream, const v1::SummaryOptions& options,
                            absl::Duration min_interval,
                            absl::FunctionRef<bool(const v1::Summary&)> on_summary) const;
  // Likewise. A steady watch that has begun reconnects, and goes on from its last summary.
  absl::Status WatchSummary(v1::WatchSummaryRequest request,
                            absl::FunctionRef<bool(const v1::Summary&)> on_summary) const;
  absl::StatusOr<v1::Summary> Select(const v1::SelectRequest& request) const;

  // Retries as PushBatch() does, with a producer of its own.
  absl::StatusOr<v1::RecordImpressionsResponse> RecordImpressions(
      v1::RecordImpressionsRequest request) const;
  absl::Status UpdateUser(const v1::UpdateUserRequest& request) const;
  // Follows the pages to the end.
  absl::StatusOr<v1::GetExposureResponse> GetExposure(const std::string& stream) const;

  // A stream's whole state, and a new stream made from that.
  absl::StatusOr<std::string> ExportStream(const std::string& name) const;
  absl::StatusOr<v1::Stream> ImportStream(const std::string& name,
                                          const std::string& exported) const;

  // OK if the server reports itself as serving.
  absl::Status CheckHealth() const;

 private:
  class Producers;
  using Stub = v1::FairPickService::Stub;

  template <class Request, class Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const std::string& stream, const Request& request) const;
  // Gives the request a producer, so that it is applied once however often it is sent.
  template <class Request, class Response>
  absl::StatusOr<Response> CallOnce(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                                 const Request&, Response*),
                                    Request& request) const;
  absl::StatusOr<int64_t> PushBatch(v1::PushBatchRequest& request) const;

  std::shared_ptr<const internal::Connection> connection_;
  std::shared_ptr<Producers> producers_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CLIENT_CPP_CLIENT_H_
