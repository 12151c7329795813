#include "server/rpc/service.h"

#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/index/partitions.h"
#include "server/rpc/audience.h"
#include "server/rpc/defaults.h"
#include "server/rpc/elements.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/push.h"
#include "server/rpc/select.h"
#include "server/rpc/summary.h"
#include "server/rpc/to_proto.h"
#include "server/rpc/transfer.h"
#include "server/rpc/watch.h"
#include "server/streams/aliases.h"
#include "server/streams/count.h"
#include "server/streams/snapshot_job.h"
#include "server/streams/when_all.h"

namespace fairpick {
namespace {

constexpr int kDefaultPageSize = 100;
constexpr int kMaxPageSize = 1'000;

void Create(const Exchange& exchange, const Config& config) {
  exchange.registry.Create(config, [exchange, config](const auto& stream) {
    if (!stream.ok()) return exchange.call->Finish(stream.status());
    if ((*stream)->config()->alias_for) {
      return exchange.WithStream(config.name, [=](const auto& named, const auto& /*failed*/) {
        Config by_own_name = config;
        by_own_name.name = named->name();
        Create(exchange, by_own_name);
      });
    }
    v1::CreateStreamResponse response;
    exchange.Describe((*stream)->Describe(), *response.mutable_stream());
    exchange.call->Respond(response);
  });
}

absl::Status CreateStream(const Exchange& exchange,
                          const Received<v1::CreateStreamRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->name()));
  FAIRPICK_ASSIGN_OR_RETURN(const Config config, FromProto(request->name(), request->config()));
  FAIRPICK_RETURN_IF_ERROR(CheckDefaults(config, exchange.registry.runtime().limits));
  exchange.log.NoteCreation(*exchange.call, request->name());
  Create(exchange, config);
  return absl::OkStatus();
}

absl::Status GetStream(const Exchange& exchange, const Received<v1::GetStreamRequest>& request) {
  const int most_groups = request->max_groups();
  if (most_groups < 0) return Invalid("max_groups is ", most_groups, ", must not be negative");
  exchange.WithStream(
      request->name(), [exchange, most_groups](const auto& stream, const auto& failed) {
        const auto respond = [=](const absl::StatusOr<StreamCounts>& counts) {
          if (!counts.ok()) return failed(counts.status());
          google::protobuf::Arena arena;  // There may be a million groups.
          auto& response = *google::protobuf::Arena::CreateMessage<v1::GetStreamResponse>(&arena);
          v1::Stream& proto = *response.mutable_stream();
          exchange.Describe(stream->Describe(), proto);
          proto.set_retained(counts->retained);
          for (const auto& [label, count] : counts->groups)
            (*proto.mutable_groups())[std::string(label)] = count;
          proto.set_group_count(counts->group_count);
          proto.set_memory_bytes(counts->memory_bytes);
          if (proto.config().index()) proto.set_indexed(CountPlaced(counts->pool));
          exchange.call->Respond(response);
        };
        Count(stream, most_groups, exchange.asker(), respond);
      });
  return absl::OkStatus();
}

absl::Status UpdateStream(const Exchange& exchange,
                          const Received<v1::UpdateStreamRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const Update update, FromProto(*request));
  const auto updated = [update, &limits = exchange.registry.runtime().limits](
                           Config config) -> absl::StatusOr<Config> {
    FAIRPICK_ASSIGN_OR_RETURN(config, Updated(std::move(config), update));
    FAIRPICK_RETURN_IF_ERROR(CheckDefaults(config, limits));
    return config;
  };
  exchange.WithStream(request->name(), [=](const auto& stream, const auto& failed) {
    const auto respond = [=](const absl::Status& status) {
      if (!status.ok()) return failed(status);
      v1::UpdateStreamResponse response;
      exchange.Describe(stream->Describe(), *response.mutable_stream());
      exchange.call->Respond(response);
    };
    if (request->copy_impressions_from().empty())
      return stream->Reconfigure(updated, respond, update.reset_clock);
    // The source comes first, so that a wrong name changes nothing.
    WithAudience(
        exchange, request->copy_impressions_from(),
        [=](const std::shared_ptr<const Audience>& source, const AudienceConfig& settings) {
          const auto checked = [=](Config config) -> absl::StatusOr<Config> {
            FAIRPICK_ASSIGN_OR_RETURN(config, updated(std::move(config)));
            FAIRPICK_RETURN_IF_ERROR(CheckHasRoomFor(settings, config.audience));
            return config;
          };
          stream->Reconfigure(
              checked,
              [=](const absl::Status& status) {
                status.ok() ? CopyAudience(*source, stream, respond) : respond(status);
              },
              update.reset_clock);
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
      {prefix, parts.first, size + 1, begun_at}, [size, begun_at, exchange](auto page) {
        if (!page.ok()) return exchange.call->Finish(page.status());
        v1::ListStreamsResponse response;
        if (page->size() > size) {
          page->pop_back();
          response.set_next_page_token(
              absl::WebSafeBase64Escape(absl::StrCat(page->back().name, "\n", begun_at)));
        }
        for (const StoredStream& stream : *page) exchange.Describe(stream, *response.add_streams());
        exchange.call->Respond(response);
      });
  return absl::OkStatus();
}

absl::Status DeleteStream(const Exchange& exchange,
                          const Received<v1::DeleteStreamRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->name()));
  DeleteNamed(exchange.registry, request->name(), [exchange, request](const absl::Status& status) {
    if (!status.ok()) return exchange.call->Finish(status);
    exchange.log.NoteDeletion(*exchange.call, request->name());
    exchange.call->Respond(v1::DeleteStreamResponse());
  });
  return absl::OkStatus();
}

absl::Status SetAlias(const Exchange& exchange, const Received<v1::SetAliasRequest>& request) {
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->alias()));
  FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(request->stream()));
  SetAlias(exchange.registry, request->alias(), request->stream(),
           [call = exchange.call](const absl::Status& status) {
             status.ok() ? call->Respond(v1::SetAliasResponse()) : call->Finish(status);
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

void Exchange::WithStreams(const std::vector<std::string>& names, Micros max_staleness,
                           const UseStreams& use) const {
  for (const std::string& name : names) {
    if (absl::Status allowed = Authorize(name); !allowed.ok()) return call->Finish(allowed);
  }
  const auto use_found = [*this, names,
                          use](const absl::StatusOr<std::vector<NamedStream>>& found) {
    if (!found.ok()) return call->Finish(found.status());
    Streams streams;
    Streams by_alias;
    for (const auto& [stream, alias] : *found) {
      streams.push_back(stream);
      if (!alias) continue;
      if (absl::Status allowed = caller.Authorize(stream->name()); !allowed.ok())
        return call->Finish(allowed);
      by_alias.push_back(stream);
    }
    if (by_alias.empty()) return use(streams, std::bind_front(&Call::Finish, call));
    use(streams, [*this, names, use, by_alias](const absl::Status& status) {
      const bool has_moved =
          absl::IsNotFound(status) && std::ranges::any_of(by_alias, &Stream::closed);
      has_moved && !call->ended() ? WithStreams(names, 0, use) : call->Finish(status);
    });
  };
  WhenAll<NamedStream>(
      names.size(),
      [&](size_t i, const auto& got) { FindNamed(registry, names[i], max_staleness, got); },
      use_found);
}

void Exchange::WithStream(const std::string& name, const UseStream& use) const {
  WithStreams({name}, 0,
              [use](const Streams& streams, const DoneStatus& failed) { use(streams[0], failed); });
}

void Exchange::WithPool(const std::shared_ptr<Stream>& stream, const char* what,
                        const DoneStatus& failed, PoolWork work) const {
  absl::Status status = stream->config_status();
  status.Update(CheckKeepsAll(*stream->config(), what));
  if (!status.ok()) return failed(status);
  Submit(
      {.streams = {stream},
       .asker = asker(),
       .shape = absl::HashOf(absl::string_view(what)),
       .work = [work = std::move(work)](const Snapshots& snapshots,
                                        Cancelled stop) { return work(snapshots[0].pool, stop); },
       .failed = failed});
}

void Exchange::Describe(const StoredStream& stream, v1::Stream& proto) const {
  ToProto(stream, proto);
  if (!stream.config.ok()) return;
  std::set<std::string> aliases;
  for (const AliasLink& link : stream.config->aliases) {
    if (caller.Authorize(link.name).ok()) aliases.insert(link.name);
  }
  proto.mutable_aliases()->Add(aliases.begin(), aliases.end());
}

std::vector<Method> Methods() {
  using enum Access;
  return {Bind("CreateStream", kWrite, CreateStream),
          Bind("GetStream", kRead, GetStream),
          Bind("ListStreams", kRead, ListStreams),
          Bind("DeleteStream", kWrite, DeleteStream),
          BindRaw("Push", kWrite, Push, absl::OkStatus()),
          BindRaw("PushBatch", kWrite, PushBatch),
          Bind("RemoveElements", kWrite, RemoveElements),
          Bind("GetSummary", kRead, GetSummary),
          Bind("WatchSummary", kRead, WatchSummary),
          Bind("ExportStream", kRead, ExportStream),
          Bind("ImportStream", kWrite, ImportStream),
          BindRaw("Select", kRead, SelectCandidates),
          Bind("UpdateStream", kWrite, UpdateStream),
          Bind("RecordImpressions", kWrite, RecordImpressions),
          Bind("UpdateUser", kWrite, UpdateUser),
          Bind("GetExposure", kRead, GetExposure),
          Bind("SetAlias", kWrite, SetAlias),
          Bind("GetElements", kRead, GetElements),
          Bind("ListElements", kRead, ListElements),
          Bind("UpdateElements", kWrite, UpdateElements),
          Bind("GetSummaries", kRead, GetSummaries)};
}

}  // namespace fairpick
