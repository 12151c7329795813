#include "server/rpc/summary.h"

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/base/status_macros.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/to_proto.h"
#include "server/streams/summarize.h"
#include "server/streams/when_all.h"

namespace fairpick {
namespace {

constexpr int kMaxStreams = 256;

using Streams = std::vector<std::shared_ptr<Stream>>;

absl::StatusOr<std::vector<std::string>> NamesIn(const v1::GetSummaryRequest& request) {
  if (request.streams().empty()) return std::vector{request.stream()};
  if (!request.stream().empty()) return Invalid("set stream or streams, not both");
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the number of streams", request.streams_size(), 1, kMaxStreams));
  std::set<absl::string_view> seen;
  for (const std::string& name : request.streams()) {
    if (!seen.insert(name).second) return Invalid("streams names ", Quote(name), " twice");
  }
  return std::vector(request.streams().begin(), request.streams().end());
}

absl::Status AddKept(const Pool& pool, size_t most, Memory& memory, v1::Columns& columns) {
  constexpr size_t kMostBytes = 1 << 30;  // Half of what a message can hold.
  const ElementList& list = *pool.elements;
  const size_t count = most == 0 ? list.size() : std::min(most, list.size());
  const auto sampled = [&](size_t i) { return list[static_cast<Index>(i * list.size() / count)]; };
  size_t bytes = 0;
  for (size_t i = 0; i < count && bytes <= kMostBytes; ++i) {
    const ElementView element = sampled(i);
    bytes += element.id.size() + element.group.size() + element.vector.size() * sizeof(float) + 8;
  }
  if (bytes > kMostBytes)
    return absl::ResourceExhaustedError(
        "return_kept would send over 1 GiB; set max_kept, or export the stream");
  Reservation room(memory, Use::kMessages);  // Until the answer has its own.
  if (!room.TrySet(static_cast<int64_t>(bytes + count * 2 * sizeof(std::string))))
    return NoMemoryFor("the kept elements");
  if (count > 0)
    columns.mutable_vectors()->Reserve(static_cast<int>(count * list[0].vector.size()));
  for (size_t i = 0; i < count; ++i) {
    const ElementView element = sampled(i);
    columns.add_ids(element.id.data(), element.id.size());
    columns.add_groups(element.group.data(), element.group.size());
    columns.mutable_vectors()->Add(element.vector.begin(), element.vector.end());
  }
  return absl::OkStatus();
}

void AnswerFromOne(const Exchange& exchange, const std::shared_ptr<Stream>& stream,
                   Request options) {
  Summarize(stream, std::move(options), exchange.asker(),
            [call = exchange.call](const auto& summary) {
              if (!summary.ok()) return call->Finish(summary.status());
              v1::GetSummaryResponse response;
              call->NoteServed(**summary);
              ToProto(**summary, *response.mutable_summary());
              call->Respond(response);
            });
}

void AnswerFromPools(const Exchange& exchange, const Streams& streams, Request options,
                     std::optional<size_t> most_kept) {
  SummarizeJointly(streams, std::move(options), exchange.asker(),
                   [=, call = exchange.call](const absl::StatusOr<JointSummary>& joint) {
                     if (!joint.ok()) return call->Finish(joint.status());
                     v1::GetSummaryResponse response;
                     call->NoteServed(joint->summary);
                     ToProto(joint->summary, *response.mutable_summary());
                     const absl::Status status =
                         most_kept
                             ? AddKept(*joint->pool, *most_kept, exchange.registry.runtime().memory,
                                       *response.mutable_kept())
                             : absl::OkStatus();
                     status.ok() ? call->Respond(response) : call->Finish(status);
                   });
}

}  // namespace

absl::Status GetSummary(const Exchange& exchange, const Received<v1::GetSummaryRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<std::string> names, NamesIn(*request));
  for (const std::string& name : names) FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(name));
  FAIRPICK_ASSIGN_OR_RETURN(Request options, FromProto(request->options()));
  FAIRPICK_ASSIGN_OR_RETURN(const Micros staleness, MaxStalenessIn(request->options()));
  if (request->max_kept() < 0)
    return Invalid("max_kept is ", request->max_kept(), ", must not be negative");
  const auto most_kept =
      request->return_kept() ? std::optional<size_t>(request->max_kept()) : std::nullopt;
  WhenAll<std::shared_ptr<Stream>>(
      names.size(),
      [&](size_t i, const auto& found) {
        exchange.registry.FindRecent(names[i], staleness, found);
      },
      [exchange, options = std::move(options),
       most_kept](const absl::StatusOr<Streams>& streams) mutable {
        if (!streams.ok()) return exchange.call->Finish(streams.status());
        if (streams->size() > 1 || most_kept) {
          return AnswerFromPools(exchange, *streams, std::move(options), most_kept);
        }
        AnswerFromOne(exchange, streams->front(), std::move(options));
      });
  return absl::OkStatus();
}

}  // namespace fairpick
