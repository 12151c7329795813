#include "server/streams/summarize.h"

#include <bit>
#include <numeric>
#include <utility>

#include "absl/hash/hash.h"
#include "core/base/status_macros.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "server/streams/sizes.h"
#include "server/streams/when_all.h"

namespace fairpick {
namespace {

constexpr int64_t kMostDistanceBytes = 64 << 20;

using Snapshots = std::vector<SummaryCache::Snapshot>;

// A request on its way. Callbacks are copied, and a request may list many ids, so they share it.
struct Order {
  Streams streams;
  std::vector<int64_t> versions;  // By stream, as of its arrival.
  std::shared_ptr<const Config> config;
  Request request;  // Resolved.
  Asker asker;
};

absl::StatusOr<std::shared_ptr<const Config>> ConfigOf(const Streams& streams) {
  for (const std::shared_ptr<Stream>& stream : streams)
    FAIRPICK_RETURN_IF_ERROR(stream->config_status());
  if (streams.size() == 1) return streams[0]->config();
  std::vector<Config> configs;
  for (const std::shared_ptr<Stream>& stream : streams) configs.push_back(*stream->config());
  FAIRPICK_ASSIGN_OR_RETURN(Config joint, JointConfig(configs));
  return std::make_shared<const Config>(std::move(joint));
}

absl::StatusOr<std::shared_ptr<Order>> MakeOrder(const Streams& streams, Request request,
                                                 Asker asker) {
  const auto order = std::make_shared<Order>(Order{.streams = streams, .asker = std::move(asker)});
  FAIRPICK_ASSIGN_OR_RETURN(order->config, ConfigOf(streams));
  FAIRPICK_ASSIGN_OR_RETURN(
      order->request, streams[0]->runtime().limits.Resolve(std::move(request), *order->config));
  for (const std::shared_ptr<Stream>& stream : streams)
    order->versions.push_back(stream->cache().version());
  return order;
}

// Requests that differ only in the user mostly have one shape. Nothing depends on it but how much
// work the scheduler wastes in finding out that a request is slow.
uint64_t ShapeOf(const Request& request) {
  const auto magnitude = [](const auto& list) { return std::bit_width(list.size()) / 2; };
  return absl::HashOf(request.fairness.k, request.effort, request.share_to_keep().has_value(),
                      request.personal(), request.rules.size(), request.where.size(),
                      magnitude(request.candidates), magnitude(request.exclude));
}

// Turns snapshots into the task that hands over the answer, as Scheduler::Work does.
using SolveStep = std::function<Task(const Snapshots&, Cancelled stop)>;

void Schedule(const std::shared_ptr<Order>& order, int64_t stream_bytes,
              const std::function<bool()>& is_answered, const SolveStep& solve,
              const DoneStatus& failed) {
  Scheduler& scheduler = order->streams[0]->runtime().scheduler;
  const auto start = [=, &scheduler](const auto& turn) {
    if (!turn.ok()) return failed(turn.status());
    if (is_answered()) return;
    WhenAll<SummaryCache::Snapshot>(
        order->streams.size(),
        [&](size_t i, const auto& got) {
          order->streams[i]->Snapshot(order->request.window_length(), order->versions[i], got);
        },
        [=, &scheduler](absl::StatusOr<Snapshots> snapshots) {
          snapshots.ok() ? scheduler.Run(*turn, std::bind_front(solve, *std::move(snapshots)))
                         : failed(snapshots.status());
        });
  };
  // A shortlist of a kept window takes little, and lets go of the window before that has moved on.
  const bool is_light = order->request.share_to_keep() && order->config->keep == Keep::kAll;
  int64_t elements = 0;
  for (const std::shared_ptr<Stream>& stream : order->streams)
    elements += stream->stored_elements();
  // A search also keeps the distances from each element that it has tried to all others.
  const int64_t distance_bytes =
      std::min(kMostDistanceBytes, 8 * elements * *order->request.fairness.k);
  scheduler.Submit({.owner = absl::HashOf(order->streams[0]->name()),
                    .shape = ShapeOf(order->request),
                    .running_bytes = is_light ? stream_bytes / 32 : stream_bytes + distance_bytes,
                    .waiting_bytes = static_cast<int64_t>(EstimateBytes(order->request)),
                    .asker = order->asker,
                    .start = start});
}

// Runs `solve` on a solver's thread, unless `is_answered` by then. The streams are loaded first,
// since their sizes decide how much memory the job needs.
void WithSnapshots(const std::shared_ptr<Order>& order, std::function<bool()> is_answered,
                   SolveStep solve, DoneStatus failed) {
  WhenAll<int64_t>(
      order->streams.size(), [&](size_t i, const auto& got) { order->streams[i]->Load(got); },
      [order, is_answered = std::move(is_answered), solve = std::move(solve),
       failed = std::move(failed)](const absl::StatusOr<std::vector<int64_t>>& sizes) {
        if (!sizes.ok()) return failed(sizes.status());
        const int64_t bytes = std::reduce(sizes->begin(), sizes->end());
        const Memory& memory = order->streams[0]->runtime().memory;
        if (sizes->size() > 1 && bytes > memory.limit() + memory.limit() / 4)
          return failed(CheckLimit("the streams' size", bytes, memory.limit(), "memory-bytes"));
        Schedule(order, bytes, is_answered, solve, failed);
      });
}

std::shared_ptr<const Pool> Join(const Config& config, const Snapshots& snapshots) {
  if (snapshots.size() == 1) return snapshots[0].pool;
  std::vector<const Pool*> parts;
  for (const SummaryCache::Snapshot& snapshot : snapshots) parts.push_back(snapshot.pool.get());
  return std::make_shared<Pool>(JointPool(config, parts));
}

}  // namespace

void Summarize(const Streams& streams, Request request, Asker asker, bool needs_pool,
               const Done<Answer>& done) {
  const absl::StatusOr<std::shared_ptr<Order>> made =
      MakeOrder(streams, std::move(request), std::move(asker));
  if (!made.ok()) return done(made.status());
  const std::shared_ptr<Order>& order = *made;
  const std::shared_ptr<Stream>& first = streams[0];
  const bool is_cached = streams.size() == 1 && !needs_pool;
  // An equal request ahead in the queue may be answered while this one waits.
  const auto answer_from_cache = [=] {
    const std::shared_ptr<const Summary> summary =
        is_cached ? first->cache().FindSummary(order->request, first->activity().Use()) : nullptr;
    if (summary) done(Answer{summary});
    return summary != nullptr;
  };
  if (answer_from_cache()) return;
  const auto solve = [=](const Snapshots& snapshots, Cancelled stop) -> Task {
    const std::shared_ptr<const Pool> pool = Join(*order->config, snapshots);
    absl::StatusOr<Summary> solved = Solve(*order->config, *pool, order->request, stop);
    if (!solved.ok()) return std::bind_front(done, solved.status());
    if (!solved->fair()) ++first->runtime().totals.shortfall_summaries;
    return [=, summary = std::make_shared<const Summary>(*std::move(solved))] {
      if (is_cached) first->cache().AddSummary(snapshots[0], std::move(order->request), summary);
      done(Answer{summary, pool});
    };
  };
  WithSnapshots(order, answer_from_cache, solve, done);
}

}  // namespace fairpick
