#include "client/cpp/client.h"

#include <map>
#include <mutex>
#include <utility>

#include "google/protobuf/util/time_util.h"
#include "google/protobuf/wrappers.pb.h"
#include "grpcpp/channel.h"
#include "grpcpp/generic/generic_stub.h"

namespace fairpick {
namespace {

// A proxy spreads calls that name no stream over all nodes.
std::string RouteFor(const std::string& stream, const v1::SummaryOptions& options) {
  return options.max_staleness().seconds() > 0 || options.max_staleness().nanos() > 0 ? "" : stream;
}

}  // namespace

using internal::FromGrpc;

// Producers that no PushBatch() is using. A stream remembers each it has heard of, so they are
// reused.
class Client::Producers {
 public:
  v1::Producer Take(const std::string& stream) {
    v1::Producer producer;
    {
      const std::lock_guard lock(mutex_);
      if (auto spare = spare_.extract(stream)) producer = std::move(spare.mapped());
    }
    if (producer.id().empty()) producer.set_id(internal::NewProducerId());
    producer.set_sequence(producer.sequence() + 1);
    return producer;
  }

  void GiveBack(const std::string& stream, v1::Producer producer) {
    constexpr size_t kMaxSpare = 100'000;
    const std::lock_guard lock(mutex_);
    if (spare_.size() >= kMaxSpare) spare_.clear();
    spare_.emplace(stream, std::move(producer));
  }

 private:
  std::mutex mutex_;
  std::multimap<std::string, v1::Producer> spare_;
};

Client::Client(const std::string& address, const ClientOptions& options)
    : Client(internal::OpenChannel(address, options), options) {}

Client::Client(std::shared_ptr<grpc::Channel> channel, ClientOptions options)
    : connection_(std::make_shared<internal::Connection>(std::move(channel), std::move(options))),
      producers_(std::make_shared<Producers>()) {}

template <class Request, class Response>
absl::StatusOr<Response> Client::Call(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                                   const Request&, Response*),
                                      const std::string& stream, const Request& request) const {
  for (internal::Backoff backoff(*connection_);;) {
    const auto context = connection_->NewContext(stream);
    Response response;
    absl::Status status = FromGrpc((*connection_->stub.*method)(context.get(), request, &response));
    if (status.ok()) return response;
    if (!internal::IsOverload(status) || !backoff.ShouldRetry(status)) return status;
  }
}

template <class Request, class Response>
absl::StatusOr<Response> Client::CallOnce(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                                       const Request&, Response*),
                                          Request& request) const {
  *request.mutable_producer() = producers_->Take(request.stream());
  internal::Backoff backoff(*connection_);
  while (true) {
    auto response = Call(method, request.stream(), request);
    if (response.ok()) {
      producers_->GiveBack(request.stream(), request.producer());
      return response;
    }
    if (absl::IsFailedPrecondition(response.status()) && request.producer().sequence() > 1) {
      // The stream is a new one under the same name, or has forgotten this producer.
      request.mutable_producer()->set_id(internal::NewProducerId());
      request.mutable_producer()->set_sequence(1);
    } else if (!backoff.ShouldRetry(response.status())) {
      return response.status();
    }
  }
}

absl::StatusOr<v1::Stream> Client::CreateStream(const std::string& name,
                                                const v1::StreamConfig& config) const {
  v1::CreateStreamRequest request;
  request.set_name(name);
  *request.mutable_config() = config;
  const auto response = Call(&Stub::CreateStream, name, request);
  if (!response.ok()) return response.status();
  return response->stream();
}

absl::StatusOr<v1::Stream> Client::GetStream(const std::string& name, int max_groups) const {
  v1::GetStreamRequest request;
  request.set_max_groups(max_groups);
  request.set_name(name);
  const auto response = Call(&Stub::GetStream, name, request);
  if (!response.ok()) return response.status();
  return response->stream();
}

absl::StatusOr<v1::Stream> Client::UpdateStream(const v1::UpdateStreamRequest& request) const {
  const auto response = Call(&Stub::UpdateStream, request.name(), request);
  if (!response.ok()) return response.status();
  return response->stream();
}

absl::StatusOr<std::vector<v1::Stream>> Client::ListStreams(const std::string& prefix) const {
  v1::ListStreamsRequest request;
  request.set_prefix(prefix);
  request.set_page_size(1'000);
  std::vector<v1::Stream> streams;
  do {
    const auto page = Call(&Stub::ListStreams, "", request);
    if (!page.ok()) return page.status();
    streams.insert(streams.end(), page->streams().begin(), page->streams().end());
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  return streams;
}

absl::Status Client::DeleteStream(const std::string& name) const {
  v1::DeleteStreamRequest request;
  request.set_name(name);
  return Call(&Stub::DeleteStream, name, request).status();
}

absl::Status Client::SetAlias(const std::string& alias, const std::string& stream) const {
  v1::SetAliasRequest request;
  request.set_alias(alias);
  request.set_stream(stream);
  return Call(&Stub::SetAlias, stream, request).status();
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

absl::StatusOr<int64_t> Client::PushBatch(v1::PushBatchRequest& request) const {
  const auto response = CallOnce(&Stub::PushBatch, request);
  if (!response.ok()) return response.status();
  connection_->WarnOfLate(request.stream(), response->late());
  return response->seen();
}

std::unique_ptr<Pusher> Client::OpenPush(const std::string& stream) const {
  return std::make_unique<Pusher>(connection_, stream);
}

absl::Status Client::RemoveElements(const std::string& stream,
                                    const std::vector<std::string>& ids) const {
  v1::RemoveElementsRequest request;
  request.set_stream(stream);
  request.mutable_ids()->Add(ids.begin(), ids.end());
  return Call(&Stub::RemoveElements, stream, request).status();
}

absl::StatusOr<v1::RemoveElementsResponse> Client::RemoveElements(
    const v1::RemoveElementsRequest& request) const {
  return Call(&Stub::RemoveElements, request.stream(), request);
}

absl::StatusOr<v1::UpdateElementsResponse> Client::UpdateElements(
    v1::UpdateElementsRequest request) const {
  return CallOnce(&Stub::UpdateElements, request);
}

absl::StatusOr<v1::GetElementsResponse> Client::GetElements(
    const std::string& stream, const std::vector<std::string>& ids) const {
  v1::GetElementsRequest request;
  request.set_stream(stream);
  request.mutable_ids()->Add(ids.begin(), ids.end());
  return Call(&Stub::GetElements, stream, request);
}

absl::Status Client::ListElements(
    v1::ListElementsRequest request,
    absl::FunctionRef<bool(const v1::ListElementsResponse&)> on_page) const {
  do {
    const auto page = Call(&Stub::ListElements, request.stream(), request);
    if (!page.ok() || !on_page(*page)) return page.status();
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::StatusOr<v1::GetSummariesResponse> Client::GetSummaries(
    const v1::GetSummariesRequest& request) const {
  const std::string& stream = request.streams().empty() ? request.stream() : request.streams(0);
  return Call(&Stub::GetSummaries, RouteFor(stream, request.options()), request);
}

absl::StatusOr<v1::Summary> Client::GetSummary(const std::string& stream,
                                               const v1::SummaryOptions& options) const {
  v1::GetSummaryRequest request;
  request.set_stream(stream);
  *request.mutable_options() = options;
  auto response = GetSummary(request);
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_summary());
}

absl::StatusOr<v1::GetSummaryResponse> Client::GetSummary(
    const v1::GetSummaryRequest& request) const {
  const std::string& stream = request.streams().empty() ? request.stream() : request.streams(0);
  return Call(&Stub::GetSummary, RouteFor(stream, request.options()), request);
}

absl::Status Client::WatchSummary(const std::string& stream, const v1::SummaryOptions& options,
                                  absl::Duration min_interval,
                                  absl::FunctionRef<bool(const v1::Summary&)> on_summary) const {
  v1::WatchSummaryRequest request;
  request.set_stream(stream);
  *request.mutable_options() = options;
  *request.mutable_min_interval() = google::protobuf::util::TimeUtil::MicrosecondsToDuration(
      absl::ToInt64Microseconds(min_interval));
  return WatchSummary(std::move(request), on_summary);
}

absl::Status Client::WatchSummary(v1::WatchSummaryRequest request,
                                  absl::FunctionRef<bool(const v1::Summary&)> on_summary) const {
  std::optional<internal::Backoff> backoff;  // Once a steady watch has had a summary.
  while (true) {
    const auto context =
        connection_->NewContext(RouteFor(request.stream(), request.options()), /*long_lived=*/true);
    const auto reader = connection_->stub->WatchSummary(context.get(), request);
    bool wanted = true;
    bool resumes = backoff.has_value();
    for (v1::WatchSummaryResponse response; reader->Read(&response); resumes = false) {
      const auto& elements = response.summary().elements();
      auto& previous = *request.mutable_options()->mutable_previous();
      const bool repeats =
          resumes && std::equal(elements.begin(), elements.end(), previous.begin(), previous.end(),
                                [](const v1::Element& element, const std::string& id) {
                                  return element.id() == id;
                                });
      wanted = wanted && (repeats || on_summary(response.summary()));
      if (!wanted) context->TryCancel();
      if (!request.steady()) continue;
      backoff.emplace(*connection_);
      previous.Clear();
      for (const v1::Element& element : elements) *previous.Add() = element.id();
    }
    absl::Status status = FromGrpc(reader->Finish());
    if (!wanted) return absl::OkStatus();
    if (!backoff || !backoff->ShouldRetry(status)) return status;
  }
}

absl::StatusOr<v1::Summary> Client::Select(const v1::SelectRequest& request) const {
  auto response = Call(&Stub::Select, "", request);
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_summary());
}

absl::StatusOr<v1::RecordImpressionsResponse> Client::RecordImpressions(
    v1::RecordImpressionsRequest request) const {
  return CallOnce(&Stub::RecordImpressions, request);
}

absl::Status Client::UpdateUser(const v1::UpdateUserRequest& request) const {
  return Call(&Stub::UpdateUser, request.stream(), request).status();
}

absl::StatusOr<v1::GetExposureResponse> Client::GetExposure(const std::string& stream) const {
  v1::GetExposureRequest request;
  request.set_stream(stream);
  request.set_page_size(10'000);
  v1::GetExposureResponse all;
  do {
    const auto page = Call(&Stub::GetExposure, stream, request);
    if (!page.ok()) return page.status();
    all.MergeFrom(*page);
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  all.clear_next_page_token();
  return all;
}

absl::StatusOr<std::string> Client::ExportStream(const std::string& name) const {
  v1::ExportStreamRequest request;
  request.set_name(name);
  const auto context = connection_->NewContext(name, /*long_lived=*/true);
  const auto reader = connection_->stub->ExportStream(context.get(), request);
  std::string exported;
  for (v1::ExportStreamResponse response; reader->Read(&response);) exported += response.chunk();
  if (const grpc::Status status = reader->Finish(); !status.ok()) return FromGrpc(status);
  return exported;
}

absl::StatusOr<v1::Stream> Client::ImportStream(const std::string& name,
                                                const std::string& exported) const {
  constexpr size_t kChunkBytes = 256 << 10;
  const auto context = connection_->NewContext(name, /*long_lived=*/true);
  v1::ImportStreamResponse response;
  const auto writer = connection_->stub->ImportStream(context.get(), &response);
  v1::ImportStreamRequest request;
  request.set_name(name);
  for (size_t offset = 0; offset <= exported.size(); offset += kChunkBytes) {
    request.set_chunk(exported.substr(offset, kChunkBytes));
    if (!writer->Write(request)) break;
  }
  writer->WritesDone();
  if (const grpc::Status status = writer->Finish(); !status.ok()) return FromGrpc(status);
  return response.stream();
}

// On the wire, grpc.health.v1's request and response are a StringValue and an Int32Value. Using
// those keeps a second copy of its descriptors out of programs that have their own.
absl::Status Client::CheckHealth() const {
  using google::protobuf::Int32Value;
  using google::protobuf::StringValue;
  constexpr int kServing = 1;
  const auto context = connection_->NewContext("");
  grpc::CompletionQueue queue;
  const auto call =
      grpc::TemplatedGenericStub<StringValue, Int32Value>(connection_->channel)
          .PrepareUnaryCall(context.get(), "/grpc.health.v1.Health/Check", StringValue(), &queue);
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
