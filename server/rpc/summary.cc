#include "server/rpc/summary.h"

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/status_macros.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/to_proto.h"
#include "server/streams/gather.h"
#include "server/streams/joint_summary.h"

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

void AddKept(const Pool& pool, int dimension, v1::Columns& columns) {
  for (Index i = 0; i < pool.elements.size(); ++i) {
    columns.add_ids(pool.elements[i].id);
    columns.add_groups(pool.elements[i].group);
    columns.mutable_vectors()->Add(pool.point(i), pool.point(i) + dimension);
  }
}

void AnswerFromOne(const Exchange& exchange, Stream& stream, Request options) {
  stream.Summarize(std::move(options), exchange.Cancelled(),
                   [call = exchange.call](const auto& summary) {
                     if (!summary.ok()) return call->Finish(summary.status());
                     v1::GetSummaryResponse response;
                     ToProto(**summary, *response.mutable_summary());
                     call->Respond(response);
                   });
}

void AnswerFromPools(const Exchange& exchange, const Streams& streams, Request options,
                     bool with_kept) {
  const int dimension = streams[0]->config().dimension;
  SummarizeJointly(exchange.registry.runtime(), streams, std::move(options), exchange.Cancelled(),
                   [=, call = exchange.call](const absl::StatusOr<JointSummary>& joint) {
                     if (!joint.ok()) return call->Finish(joint.status());
                     v1::GetSummaryResponse response;
                     ToProto(joint->summary, *response.mutable_summary());
                     if (with_kept) AddKept(*joint->pool, dimension, *response.mutable_kept());
                     call->Respond(response);
                   });
}

}  // namespace

absl::Status GetSummary(const Exchange& exchange, const Received<v1::GetSummaryRequest>& request) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<std::string> names, NamesIn(*request));
  for (const std::string& name : names) FAIRPICK_RETURN_IF_ERROR(exchange.caller.Authorize(name));
  FAIRPICK_ASSIGN_OR_RETURN(Request options, FromProto(request->options()));
  Gather<std::shared_ptr<Stream>>(
      names.size(), [&](size_t i, const auto& found) { exchange.registry.Find(names[i], found); },
      [exchange, options = std::move(options),
       with_kept = request->return_kept()](const absl::StatusOr<Streams>& streams) mutable {
        if (!streams.ok()) return exchange.call->Finish(streams.status());
        if (streams->size() > 1 || with_kept) {
          return AnswerFromPools(exchange, *streams, std::move(options), with_kept);
        }
        AnswerFromOne(exchange, *streams->front(), std::move(options));
      });
  return absl::OkStatus();
}

}  // namespace fairpick
