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

}  // namespace

absl::Status GetSummary(const Exchange& exchange, const Received<v1::GetSummaryRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<std::string> names, NamesIn(*request));
  for (const std::string& name : names) FAIRPICK_RETURN_IF_ERROR(exchange.Authorize(name));
  FAIRPICK_ASSIGN_OR_RETURN(Request options, FromProto(request->options()));
  FAIRPICK_ASSIGN_OR_RETURN(const Micros staleness, MaxStalenessIn(request->options()));
  if (request->max_kept() < 0)
    return Invalid("max_kept is ", request->max_kept(), ", must not be negative");
  const bool with_kept = request->return_kept();
  const auto respond = [exchange, with_kept,
                        most_kept = request->max_kept()](const absl::StatusOr<Answer>& answer) {
    if (!answer.ok()) return exchange.call->Finish(answer.status());
    v1::GetSummaryResponse response;
    exchange.call->NoteServed(*answer->summary);
    ToProto(*answer->summary, *response.mutable_summary());
    const absl::Status status =
        with_kept ? AddKept(*answer->pool, most_kept, exchange.registry.runtime().memory,
                            *response.mutable_kept())
                  : absl::OkStatus();
    status.ok() ? exchange.call->Respond(response) : exchange.call->Finish(status);
  };
  WhenAll<std::shared_ptr<Stream>>(
      names.size(),
      [&](size_t i, const auto& found) {
        exchange.registry.FindRecent(names[i], staleness, found);
      },
      [=, options = std::move(options)](const absl::StatusOr<Streams>& streams) mutable {
        if (!streams.ok()) return respond(streams.status());
        Summarize(*streams, std::move(options), exchange.asker(), with_kept, respond);
      });
  return absl::OkStatus();
}

}  // namespace fairpick
