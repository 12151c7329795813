#include "server/streams/summarize.h"

#include <bit>
#include <utility>

#include "absl/hash/hash.h"
#include "core/base/status_macros.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "server/streams/sizes.h"
#include "server/streams/when_all.h"

namespace fairpick {
namespace {

using Streams = std::vector<std::shared_ptr<Stream>>;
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

// A shortlist of a kept window is little work, and lets go of the window before that has moved on.
Scheduler::Job JobOf(const Order& order) {
  const Request& request = order.request;
  const bool shortlists = request.share_to_keep().has_value();
  const uint64_t steps =
      static_cast<uint64_t>(*request.effort) * *request.fairness.k / (shortlists ? 20 : 1);
  const int kind = static_cast<int>(std::bit_width(steps)) / 2;
  Scheduler::Job job{.owner = absl::Hash<std::string>()(order.streams[0]->name()),
                     .kind = 2 * kind + (shortlists ? 1 : 0),
                     .guess = absl::Nanoseconds(20) * steps,
                     .waiting_bytes = static_cast<int64_t>(EstimateBytes(request)),
                     .asker = order.asker};
  for (const std::shared_ptr<Stream>& stream : order.streams) {
    const bool is_light = shortlists && order.config->keep == Keep::kAll;
    job.running_bytes += stream->memory_bytes() / (is_light ? 32 : 1);
  }
  return job;
}

// Runs `solve` on a solver's thread, unless `is_answered` by then.
void WithSnapshots(const std::shared_ptr<Order>& order, std::function<bool()> is_answered,
                   Done<Snapshots> solve) {
  Scheduler& scheduler = order->streams[0]->runtime().scheduler;
  Scheduler::Job job = JobOf(*order);
  job.start = [&scheduler, order, is_answered = std::move(is_answered),
               solve = std::move(solve)](const auto& turn) {
    if (!turn.ok()) return solve(turn.status());
    if (is_answered()) return;
    WhenAll<SummaryCache::Snapshot>(
        order->streams.size(),
        [&](size_t i, const auto& got) {
          order->streams[i]->Snapshot(order->request.window_length(), order->versions[i], got);
        },
        [&scheduler, turn, solve](absl::StatusOr<Snapshots> snapshots) {
          snapshots.ok() ? scheduler.Run(*turn, std::bind_front(solve, std::move(snapshots)))
                         : solve(snapshots.status());
        });
  };
  scheduler.Submit(std::move(job));
}

absl::StatusOr<Summary> SolveAndCount(const Order& order, const Pool& pool) {
  absl::StatusOr<Summary> summary =
      Solve(*order.config, pool, order.request, order.asker.cancelled);
  if (summary.ok() && !summary->fair()) ++order.streams[0]->runtime().totals.shortfall_summaries;
  return summary;
}

std::shared_ptr<const Pool> Join(const Config& config, const Snapshots& snapshots) {
  if (snapshots.size() == 1) return snapshots[0].pool;
  std::vector<const Pool*> parts;
  for (const SummaryCache::Snapshot& snapshot : snapshots) parts.push_back(snapshot.pool.get());
  return std::make_shared<Pool>(JointPool(config, parts));
}

}  // namespace

void Summarize(const std::shared_ptr<Stream>& stream, Request request, Asker asker,
               Done<std::shared_ptr<const Summary>> done) {
  const absl::StatusOr<std::shared_ptr<Order>> made =
      MakeOrder({stream}, std::move(request), std::move(asker));
  if (!made.ok()) return done(made.status());
  const std::shared_ptr<Order>& order = *made;
  // An equal request ahead in the queue may be answered while this one waits.
  const auto answer_from_cache = [stream, order, done] {
    std::shared_ptr<const Summary> summary =
        stream->cache().FindSummary(order->request, stream->activity().Use());
    if (summary) done(summary);
    return summary != nullptr;
  };
  if (answer_from_cache()) return;
  WithSnapshots(
      order, answer_from_cache,
      [stream, order, done = std::move(done)](const absl::StatusOr<Snapshots>& snapshots) {
        absl::StatusOr<Summary> solved =
            snapshots.ok() ? SolveAndCount(*order, *snapshots->front().pool) : snapshots.status();
        if (!solved.ok()) return done(solved.status());
        auto summary = std::make_shared<const Summary>(*std::move(solved));
        stream->cache().AddSummary(snapshots->front(), std::move(order->request), summary);
        done(std::move(summary));
      });
}

void SummarizeJointly(const Streams& streams, Request request, Asker asker,
                      Done<JointSummary> done) {
  const absl::StatusOr<std::shared_ptr<Order>> made =
      MakeOrder(streams, std::move(request), std::move(asker));
  if (!made.ok()) return done(made.status());
  WithSnapshots(
      *made, [] { return false; },
      [order = *made, done = std::move(done)](const absl::StatusOr<Snapshots>& snapshots) {
        if (!snapshots.ok()) return done(snapshots.status());
        std::shared_ptr<const Pool> pool = Join(*order->config, *snapshots);
        absl::StatusOr<Summary> summary = SolveAndCount(*order, *pool);
        if (!summary.ok()) return done(summary.status());
        done(JointSummary{*std::move(summary), std::move(pool)});
      });
}

}  // namespace fairpick
