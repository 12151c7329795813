#include "server/streams/summarize.h"

#include <utility>

#include "core/base/status_macros.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "server/streams/when_all.h"

namespace fairpick {
namespace {

using Pools = std::vector<std::shared_ptr<const Pool>>;

absl::StatusOr<Config> ConfigOf(const std::vector<std::shared_ptr<Stream>>& streams) {
  std::vector<Config> configs;
  for (const std::shared_ptr<Stream>& stream : streams) {
    FAIRPICK_RETURN_IF_ERROR(stream->config_status());
    configs.push_back(stream->config());
  }
  return configs.size() == 1 ? configs[0] : JointConfig(configs);
}

std::shared_ptr<const Pool> Join(const Config& config, const Pools& pools) {
  if (pools.size() == 1) return pools[0];
  std::vector<const Pool*> parts;
  for (const auto& pool : pools) parts.push_back(pool.get());
  return std::make_shared<Pool>(JointPool(config, parts));
}

absl::StatusOr<Summary> SolveAndCount(const Runtime& runtime, const Config& config,
                                      const Pool& pool, const Request& resolved,
                                      Cancelled cancelled) {
  absl::StatusOr<Summary> summary = Solve(config, pool, resolved, cancelled);
  if (summary.ok() && !summary->fair()) ++runtime.totals.shortfall_summaries;
  return summary;
}

std::shared_ptr<const Summary> Cached(Stream& stream, const Request& resolved) {
  return stream.cache().FindSummary(resolved, stream.activity().Use());
}

absl::StatusOr<std::shared_ptr<const Summary>> SolveAndCache(const Runtime& runtime, Stream& stream,
                                                             const Pool& pool, Request resolved,
                                                             Cancelled cancelled) {
  // An equal request ahead in the queue may have been answered meanwhile.
  if (auto summary = Cached(stream, resolved)) return summary;
  FAIRPICK_ASSIGN_OR_RETURN(Summary solved,
                            SolveAndCount(runtime, stream.config(), pool, resolved, cancelled));
  auto summary = std::make_shared<const Summary>(std::move(solved));
  stream.cache().AddSummary(pool, std::move(resolved), summary);
  return summary;
}

}  // namespace

void Summarize(const std::shared_ptr<Stream>& stream, Request request,
               std::function<bool()> cancelled, Done<std::shared_ptr<const Summary>> done) {
  const Runtime& runtime = stream->runtime();
  if (!stream->config_status().ok()) return done(stream->config_status());
  absl::StatusOr<Request> resolved = runtime.limits.Resolve(std::move(request), stream->config());
  if (!resolved.ok()) return done(resolved.status());
  if (auto summary = Cached(*stream, *resolved)) return done(std::move(summary));

  // Callbacks are copied on their way, and a request may list many ids.
  const auto shared = std::make_shared<Request>(*std::move(resolved));
  const auto solve = [&runtime, stream, shared, cancelled = std::move(cancelled),
                      done](const std::shared_ptr<const Pool>& pool) {
    done(SolveAndCache(runtime, *stream, *pool, std::move(*shared), cancelled));
  };
  stream->Snapshot(
      shared->window_length(), [&runtime, solve, done = std::move(done)](const auto& pool) {
        pool.ok() ? runtime.solvers.Post(std::bind_front(solve, *pool)) : done(pool.status());
      });
}

void SummarizeJointly(const std::vector<std::shared_ptr<Stream>>& streams, Request request,
                      const std::function<bool()>& cancelled, const Done<JointSummary>& done) {
  const Runtime& runtime = streams.front()->runtime();
  const absl::StatusOr<Config> config = ConfigOf(streams);
  if (!config.ok()) return done(config.status());
  const absl::StatusOr<Request> resolved = runtime.limits.Resolve(std::move(request), *config);
  if (!resolved.ok()) return done(resolved.status());

  const auto solve = [=, &runtime](const Pools& pools) {
    std::shared_ptr<const Pool> pool = Join(*config, pools);
    absl::StatusOr<Summary> summary = SolveAndCount(runtime, *config, *pool, *resolved, cancelled);
    if (!summary.ok()) return done(summary.status());
    done(JointSummary{*std::move(summary), std::move(pool)});
  };
  WhenAll<std::shared_ptr<const Pool>>(
      streams.size(),
      [&](size_t i, const auto& got) { streams[i]->Snapshot(resolved->window_length(), got); },
      [&runtime, solve, done](const absl::StatusOr<Pools>& pools) {
        pools.ok() ? runtime.solvers.Post(std::bind_front(solve, *pools)) : done(pools.status());
      });
}

}  // namespace fairpick
