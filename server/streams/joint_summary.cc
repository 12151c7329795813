#include "server/streams/joint_summary.h"

#include <utility>

#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "core/status_macros.h"
#include "server/streams/gather.h"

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

}  // namespace

void SummarizeJointly(const Runtime& runtime, const std::vector<std::shared_ptr<Stream>>& streams,
                      Request request, const std::function<bool()>& cancelled,
                      const Done<JointSummary>& done) {
  const absl::StatusOr<Config> config = ConfigOf(streams);
  if (!config.ok()) return done(config.status());
  const absl::StatusOr<Request> resolved = runtime.limits.Resolve(std::move(request), *config);
  if (!resolved.ok()) return done(resolved.status());

  const auto solve = [=, &runtime](const Pools& pools) {
    std::shared_ptr<const Pool> pool = Join(*config, pools);
    absl::StatusOr<Summary> summary = Solve(*config, *pool, *resolved, cancelled);
    if (!summary.ok()) return done(summary.status());
    if (!summary->fair()) ++runtime.totals.shortfall_summaries;
    done(JointSummary{*std::move(summary), std::move(pool)});
  };
  Gather<std::shared_ptr<const Pool>>(
      streams.size(),
      [&](size_t i, const auto& got) { streams[i]->Snapshot(resolved->window_length(), got); },
      [&runtime, solve, done](const absl::StatusOr<Pools>& pools) {
        pools.ok() ? runtime.solvers.Post(std::bind_front(solve, *pools)) : done(pools.status());
      });
}

}  // namespace fairpick
