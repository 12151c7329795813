#include "server/rpc/service.h"

#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/push.h"
#include "server/rpc/select.h"
#include "server/rpc/summary.h"
#include "server/rpc/to_proto.h"
#include "server/rpc/transfer.h"
#include "server/rpc/watch.h"
#include "server/streams/count.h"

namespace fairpick {
namespace {

constexpr int kDefaultPageSize = 100;
constexpr int kMaxPageSize = 1'000;

absl::Status CreateStream(const Exchange& exchange,
                          const Received<v1::CreateStreamRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->name()));
  FAIRPICK_ASSIGN_OR_RETURN(Config config, FromProto(request->name(), request->config()));
  exchange.log.NoteCreation(*exchange.call, request->name());
  exchange.registry.Create(std::move(config), [call = exchange.call](const auto& stream) {
    if (!stream.ok()) return call->Finish(stream.status());
    v1::CreateStreamResponse response;
    ToProto((*stream)->Describe(), *response.mutable_stream());
    call->Respond(response);
  });
  return absl::OkStatus();
}

absl::Status GetStream(const Exchange& exchange, const Received<v1::GetStreamRequest>& request) {
  const int most_groups = request->max_groups();
  if (most_groups < 0) return Invalid("max_groups is ", most_groups, ", must not be negative");
  exchange.WithStream(request->name(), [exchange, most_groups](const auto& stream) {
    const auto respond = [stream,
                          call = exchange.call](const absl::StatusOr<StreamCounts>& counts) {
      if (!counts.ok()) return call->Finish(counts.status());
      google::protobuf::Arena arena;  // There may be a million groups.
      auto& response = *google::protobuf::Arena::CreateMessage<v1::GetStreamResponse>(&arena);
      v1::Stream& proto = *response.mutable_stream();
      ToProto(stream->Describe(), proto);
      proto.set_retained(counts->retained);
      for (const auto& [label, count] : counts->groups)
        (*proto.mutable_groups())[std::string(label)] = count;
      proto.set_group_count(counts->group_count);
      proto.set_memory_bytes(counts->memory_bytes);
      call->Respond(response);
    };
    Count(stream, most_groups, exchange.asker(), respond);
  });
  return absl::OkStatus();
}

absl::Status UpdateStream(const Exchange& exchange,
                          const Received<v1::UpdateStreamRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const Update update, FromProto(*request));
  exchange.WithStream(request->name(), [update, call = exchange.call](const auto& stream) {
    stream->Update(update, [stream, call](const absl::Status& status) {
      if (!status.ok()) return call->Finish(status);
      v1::UpdateStreamResponse response;
      ToProto(stream->Describe(), *response.mutable_stream());
      call->Respond(response);
    });
  });
  return absl::OkStatus();
}

absl::Status ListStreams(const Exchange& exchange,
                         const Received<v1::ListStreamsRequest>& request) {
  if (request->page_size() < 0) {
    return Invalid("page_size is ", request->page_size(), ", must not be negative");
  }
  // A token is the last name, and after a newline the time of the first page.
  std::string token;
  const bool decoded = absl::WebSafeBase64Unescape(request->page_token(), &token);
  const std::pair<std::string, std::string> parts = absl::StrSplit(token, '\n');
  Micros begun_at = SystemTime();
  if (!decoded || (!parts.second.empty() && !absl::SimpleAtoi(parts.second, &begun_at))) {
    return Invalid("page_token ", Quote(request->page_token()), " is not from ListStreams");
  }
  const size_t size =
      request->page_size() == 0 ? kDefaultPageSize : std::min(request->page_size(), kMaxPageSize);
  FAIRPICK_ASSIGN_OR_RETURN(const std::string prefix, exchange.caller.Narrow(request->prefix()));
  exchange.registry.List(
      {prefix, parts.first, size + 1, begun_at}, [size, begun_at, call = exchange.call](auto page) {
        if (!page.ok()) return call->Finish(page.status());
        v1::ListStreamsResponse response;
        if (page->size() > size) {
          page->pop_back();
          response.set_next_page_token(
              absl::WebSafeBase64Escape(absl::StrCat(page->back().name, "\n", begun_at)));
        }
        for (const StoredStream& stream : *page) ToProto(stream, *response.add_streams());
        call->Respond(response);
      });
  return absl::OkStatus();
}

absl::Status DeleteStream(const Exchange& exchange,
                          const Received<v1::DeleteStreamRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->name()));
  exchange.registry.Delete(request->name(), [exchange, request](const absl::Status& status) {
    if (!status.ok()) return exchange.call->Finish(status);
    exchange.log.NoteDeletion(*exchange.call, request->name());
    exchange.call->Respond(v1::DeleteStreamResponse());
  });
  return absl::OkStatus();
}

absl::Status RemoveElements(const Exchange& exchange,
                            const Received<v1::RemoveElementsRequest>& request) {
  for (int i = 0; i < request->ids_size(); ++i) {
    if (request->ids(i).empty()) return Invalid("ids[", i, "] is empty");
  }
  const auto ids =
      std::make_shared<std::vector<std::string>>(request->ids().begin(), request->ids().end());
  exchange.WithStream(request->stream(), [ids, call = exchange.call](const auto& stream) {
    stream->Commit([ids](const Config& /*config*/) { return Change{Change::Remove{*ids}}; },
                   [call](const absl::StatusOr<Receipt>& receipt) {
                     if (!receipt.ok()) return call->Finish(receipt.status());
                     call->Respond(v1::RemoveElementsResponse());
                   });
  });
  return absl::OkStatus();
}

// `if_silent` is the status of a call whose client sends no message at all.
Method BindRaw(std::string name, Access access, const std::function<RawHandler>& handler,
               const absl::Status& if_silent = Invalid("the call has no request message")) {
  return {std::move(name), access, [handler, if_silent](const Exchange& exchange) {
            exchange.call->Read([=](grpc::ByteBuffer* bytes) {
              if (bytes == nullptr) return exchange.call->Finish(if_silent);
              const absl::Status status = handler(exchange, *bytes);
              if (!status.ok()) exchange.call->Finish(status);
            });
          }};
}

template <class Message>
Method Bind(std::string name, Access access, Handler<Message>* handler) {
  return BindRaw(std::move(name), access,
                 [handler](const Exchange& exchange, grpc::ByteBuffer& bytes) {
                   const absl::StatusOr<Received<Message>> request = ParseMessage<Message>(bytes);
                   return request.ok() ? handler(exchange, *request) : request.status();
                 });
}

}  // namespace

std::vector<Method> Methods() {
  using enum Access;
  return {
      Bind("CreateStream", kWrite, CreateStream),      Bind("GetStream", kRead, GetStream),
      Bind("ListStreams", kRead, ListStreams),         Bind("DeleteStream", kWrite, DeleteStream),
      BindRaw("Push", kWrite, Push, absl::OkStatus()), BindRaw("PushBatch", kWrite, PushBatch),
      Bind("RemoveElements", kWrite, RemoveElements),  Bind("GetSummary", kRead, GetSummary),
      Bind("WatchSummary", kRead, WatchSummary),       Bind("ExportStream", kRead, ExportStream),
      Bind("ImportStream", kWrite, ImportStream),      BindRaw("Select", kRead, SelectCandidates),
      Bind("UpdateStream", kWrite, UpdateStream)};
}

}  // namespace fairpick
