#include "server/rpc/select.h"

#include <bit>
#include <utility>

#include "absl/hash/hash.h"
#include "core/hold/batch_pool.h"
#include "core/solve/solver.h"
#include "server/rpc/batch_message.h"
#include "server/rpc/from_proto.h"
#include "server/rpc/to_proto.h"

namespace fairpick {
namespace {

using SelectMessage = BatchMessage<v1::SelectRequest>;

int DimensionOf(const SelectMessage& message) {
  if (message.header().dimension() != 0) return message.header().dimension();
  const v1::SummaryOptions& options = message.header().options();
  return message.Dimension().value_or(options.include_elements().empty()
                                          ? std::max(1, options.query_size())
                                          : options.include_elements(0).vector_size());
}

absl::StatusOr<Summary> SelectNow(SelectMessage& message, const Limits& limits,
                                  Cancelled cancelled) {
  Config config{.dimension = DimensionOf(message)};
  FAIRPICK_ASSIGN_OR_RETURN(config.metric, FromProto(message.header().metric()));
  FAIRPICK_ASSIGN_OR_RETURN(Request options, FromProto(message.header().options()));
  config.fairness = FairnessForBatch(options);
  FAIRPICK_ASSIGN_OR_RETURN(config, ResolveForBatch(std::move(config)));
  FAIRPICK_RETURN_IF_ERROR(limits.Check(config));
  FAIRPICK_ASSIGN_OR_RETURN(options, limits.Resolve(std::move(options), config));
  FAIRPICK_ASSIGN_OR_RETURN(const Batch batch, message.View(config));
  FAIRPICK_RETURN_IF_ERROR(limits.Check(batch));
  FAIRPICK_ASSIGN_OR_RETURN(const Pool pool, BatchPool(config, batch, limits.groups));
  return Solve(config, pool, options, cancelled);
}

}  // namespace

// The thread that solves it parses it too, so that the vectors are in its processor's cache.
absl::Status SelectCandidates(const Exchange& exchange, grpc::ByteBuffer& bytes) {
  const Runtime& runtime = exchange.registry.runtime();
  const auto request = std::make_shared<grpc::ByteBuffer>();
  request->Swap(&bytes);
  const auto solve = [&runtime, call = exchange.call, request,
                      message = std::make_shared<SelectMessage>()](Cancelled stop) -> Task {
    const absl::Status parsed = request->Valid() ? message->Parse(*request) : absl::OkStatus();
    if (!parsed.ok()) return [call, parsed] { call->Finish(parsed); };
    request->Clear();
    return [call, summary = SelectNow(*message, runtime.limits, stop)] {
      if (!summary.ok()) return call->Finish(summary.status());
      v1::SelectResponse response;
      call->NoteServed({&*summary, 1});
      ToProto(*summary, *response.mutable_summary());
      call->Respond(response);
    };
  };
  // Until it is parsed, only its sender and its size are known.
  const auto size = static_cast<int64_t>(request->Length());
  runtime.scheduler.Submit({.owner = absl::HashOf(exchange.call->peer()),
                            .shape = std::bit_width(request->Length()) / uint64_t{2},
                            .running_bytes = 4 * size,
                            .waiting_bytes = size,
                            .asker = exchange.asker(),
                            .start = [&runtime, call = exchange.call, solve](const auto& turn) {
                              turn.ok() ? runtime.scheduler.Run(*turn, solve)
                                        : call->Finish(turn.status());
                            }});
  return absl::OkStatus();
}

}  // namespace fairpick
