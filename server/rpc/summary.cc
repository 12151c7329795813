#include "server/rpc/summary.h"

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/base/status_macros.h"
#include "server/rpc/defaults.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/to_proto.h"
#include "server/streams/summarize.h"

namespace fairpick {
namespace {

constexpr int kMaxStreams = 256;

template <class Message>
absl::StatusOr<std::vector<std::string>> NamesIn(const Message& request) {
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

absl::StatusOr<std::vector<Request>> RowsFor(const v1::GetSummariesRequest& request,
                                             const Config& config) {
  std::vector<Request> rows;
  for (const v1::SummaryOptions& row : request.rows()) {
    const std::string field = absl::StrCat("rows[", rows.size(), "]");
    if (row.window_case() != v1::SummaryOptions::WINDOW_NOT_SET || row.has_max_staleness())
      return Invalid(field, " has a window or max_staleness, which only options may have");
    v1::SummaryOptions options = LaidOver(request.options(), row);
    if (!row.exclude().empty()) options.mutable_exclude()->MergeFrom(request.options().exclude());
    absl::StatusOr<Request> converted = RequestFor(options, config);
    if (!converted.ok()) return Prefixed(field, converted.status());
    rows.push_back(*std::move(converted));
  }
  return rows;
}

}  // namespace

absl::Status GetSummary(const Exchange& exchange, const Received<v1::GetSummaryRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<std::string> names, NamesIn(*request));
  FAIRPICK_ASSIGN_OR_RETURN(const Micros staleness, MaxStalenessIn(request->options()));
  if (request->max_kept() < 0)
    return Invalid("max_kept is ", request->max_kept(), ", must not be negative");
  exchange.WithStreams(names, staleness, [=](const Streams& streams, const DoneStatus& failed) {
    std::vector<Request> rows;
    absl::StatusOr<Request> options = RequestFor(request->options(), *streams[0]->config());
    if (!options.ok()) return failed(options.status());
    rows.push_back(*std::move(options));
    const auto respond = [exchange, failed, name = streams[0]->name(),
                          with_kept = request->return_kept(),
                          most_kept = request->max_kept()](const absl::StatusOr<Answer>& answer) {
      if (!answer.ok()) return failed(answer.status());
      v1::GetSummaryResponse response;
      exchange.call->NoteServed(*answer->summaries);
      ToProto(answer->summaries->front(), *response.mutable_summary());
      response.mutable_summary()->set_stream(name);
      Memory& memory = exchange.registry.runtime().memory;
      const absl::Status status =
          with_kept ? AddKept(*answer->pool, most_kept, memory, *response.mutable_kept())
                    : absl::OkStatus();
      status.ok() ? exchange.call->Respond(response) : failed(status);
    };
    Summarize(streams, std::move(rows), exchange.asker(), request->return_kept(), respond);
  });
  return absl::OkStatus();
}

absl::Status GetSummaries(const Exchange& exchange,
                          const Received<v1::GetSummariesRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<std::string> names, NamesIn(*request));
  FAIRPICK_ASSIGN_OR_RETURN(const Micros staleness, MaxStalenessIn(request->options()));
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the number of rows", request->rows_size(), 1, limits::kScreenRows));
  exchange.WithStreams(names, staleness, [=](const Streams& streams, const DoneStatus& failed) {
    absl::StatusOr<std::vector<Request>> rows = RowsFor(*request, *streams[0]->config());
    if (!rows.ok()) return failed(rows.status());
    const auto respond = [call = exchange.call, failed,
                          name = streams[0]->name()](const absl::StatusOr<Answer>& answer) {
      if (!answer.ok()) return failed(answer.status());
      v1::GetSummariesResponse response;
      call->NoteServed(*answer->summaries);
      for (const Summary& summary : *answer->summaries) ToProto(summary, *response.add_summaries());
      for (v1::Summary& summary : *response.mutable_summaries()) summary.set_stream(name);
      call->Respond(response);
    };
    Summarize(streams, *std::move(rows), exchange.asker(), /*needs_pool=*/false, respond);
  });
  return absl::OkStatus();
}

}  // namespace fairpick
