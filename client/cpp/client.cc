#include "client/cpp/client.h"

#include <utility>

#include "absl/time/clock.h"
#include "client/cpp/status.h"
#include "google/protobuf/util/time_util.h"
#include "google/protobuf/wrappers.pb.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/generic/generic_stub.h"

namespace fairpick {
namespace {

std::shared_ptr<grpc::Channel> Connect(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // Summaries may carry vectors and payloads.
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

void SetTimeout(grpc::ClientContext& context, absl::Duration timeout) {
  context.set_deadline(absl::ToChronoTime(absl::Now() + timeout));
}

}  // namespace

Client::Client(const std::string& address, ClientOptions options)
    : Client(Connect(address), options) {}

Client::Client(std::shared_ptr<grpc::Channel> channel, ClientOptions options)
    : channel_(std::move(channel)),
      stub_(v1::FairPickService::NewStub(channel_)),
      options_(options) {}

template <class Request, class Response>
absl::StatusOr<Response> Client::Call(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                                   const Request&, Response*),
                                      const Request& request) const {
  grpc::ClientContext context;
  SetTimeout(context, options_.timeout);
  Response response;
  const grpc::Status status = (*stub_.*method)(&context, request, &response);
  if (!status.ok()) return FromGrpc(status);
  return response;
}

absl::StatusOr<v1::Stream> Client::CreateStream(const std::string& name,
                                                const v1::StreamConfig& config) const {
  v1::CreateStreamRequest request;
  request.set_name(name);
  *request.mutable_config() = config;
  const auto response = Call(&Stub::CreateStream, request);
  if (!response.ok()) return response.status();
  return response->stream();
}

absl::StatusOr<v1::Stream> Client::GetStream(const std::string& name) const {
  v1::GetStreamRequest request;
  request.set_name(name);
  const auto response = Call(&Stub::GetStream, request);
  if (!response.ok()) return response.status();
  return response->stream();
}

absl::StatusOr<std::vector<v1::Stream>> Client::ListStreams(const std::string& prefix) const {
  v1::ListStreamsRequest request;
  request.set_prefix(prefix);
  std::vector<v1::Stream> streams;
  do {
    const auto page = Call(&Stub::ListStreams, request);
    if (!page.ok()) return page.status();
    streams.insert(streams.end(), page->streams().begin(), page->streams().end());
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  return streams;
}

absl::Status Client::DeleteStream(const std::string& name) const {
  v1::DeleteStreamRequest request;
  request.set_name(name);
  return Call(&Stub::DeleteStream, request).status();
}

absl::StatusOr<int64_t> Client::PushBatch(const std::string& stream,
                                          const std::vector<v1::Element>& elements) const {
  v1::PushBatchRequest request;
  request.set_stream(stream);
  request.mutable_elements()->Add(elements.begin(), elements.end());
  return PushBatch(request);
}

absl::StatusOr<int64_t> Client::PushBatch(const std::string& stream, v1::Columns columns) const {
  v1::PushBatchRequest request;
  request.set_stream(stream);
  *request.mutable_columns() = std::move(columns);
  return PushBatch(request);
}

absl::StatusOr<int64_t> Client::PushBatch(const v1::PushBatchRequest& request) const {
  const auto response = Call(&Stub::PushBatch, request);
  if (!response.ok()) return response.status();
  return response->seen();
}

std::unique_ptr<Pusher> Client::OpenPush(const std::string& stream) const {
  return std::make_unique<Pusher>(stub_, stream);
}

absl::Status Client::RemoveElements(const std::string& stream,
                                    const std::vector<std::string>& ids) const {
  v1::RemoveElementsRequest request;
  request.set_stream(stream);
  request.mutable_ids()->Add(ids.begin(), ids.end());
  return Call(&Stub::RemoveElements, request).status();
}

absl::StatusOr<v1::Summary> Client::GetSummary(const std::string& stream,
                                               const v1::SummaryOptions& options) const {
  v1::GetSummaryRequest request;
  request.set_stream(stream);
  *request.mutable_options() = options;
  auto response = Call(&Stub::GetSummary, request);
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_summary());
}

absl::Status Client::WatchSummary(const std::string& stream, const v1::SummaryOptions& options,
                                  absl::Duration min_interval,
                                  absl::FunctionRef<bool(const v1::Summary&)> on_summary) const {
  v1::WatchSummaryRequest request;
  request.set_stream(stream);
  *request.mutable_options() = options;
  *request.mutable_min_interval() = google::protobuf::util::TimeUtil::MicrosecondsToDuration(
      absl::ToInt64Microseconds(min_interval));
  grpc::ClientContext context;
  const auto reader = stub_->WatchSummary(&context, request);
  bool wanted = true;
  for (v1::WatchSummaryResponse response; reader->Read(&response);) {
    wanted = wanted && on_summary(response.summary());
    if (!wanted) context.TryCancel();
  }
  const grpc::Status status = reader->Finish();
  return wanted ? FromGrpc(status) : absl::OkStatus();
}

absl::StatusOr<v1::Summary> Client::Select(const v1::SelectRequest& request) const {
  auto response = Call(&Stub::Select, request);
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_summary());
}

// On the wire, grpc.health.v1's request and response are a StringValue and an Int32Value. Using
// those keeps a second copy of its descriptors out of programs that have their own.
absl::Status Client::CheckHealth() const {
  using google::protobuf::Int32Value;
  using google::protobuf::StringValue;
  constexpr int kServing = 1;
  grpc::ClientContext context;
  SetTimeout(context, options_.timeout);
  grpc::CompletionQueue queue;
  const auto call = grpc::TemplatedGenericStub<StringValue, Int32Value>(channel_).PrepareUnaryCall(
      &context, "/grpc.health.v1.Health/Check", StringValue(), &queue);
  Int32Value serving;
  grpc::Status status;
  call->StartCall();
  call->Finish(&serving, &status, &status);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  if (!status.ok()) return FromGrpc(status);
  return serving.value() == kServing ? absl::OkStatus()
                                     : absl::UnavailableError("the server is not serving");
}

}  // namespace fairpick
