#include "server/streams/summarize.h"

#include <bit>
#include <numeric>
#include <utility>

#include "absl/hash/hash.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/retrieve/shortlist.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "server/streams/sizes.h"

namespace fairpick {
namespace {

constexpr int64_t kMostDistanceBytes = 64 << 20;

absl::StatusOr<std::shared_ptr<const Config>> ConfigOf(const Streams& streams) {
  for (const std::shared_ptr<Stream>& stream : streams)
    FAIRPICK_RETURN_IF_ERROR(stream->config_status());
  if (streams.size() == 1) return streams[0]->config();
  std::vector<Config> configs;
  for (const std::shared_ptr<Stream>& stream : streams) {
    if (std::ranges::count(streams, stream) > 1)
      return Invalid("streams names ", Quote(stream->name()), " twice, through an alias");
    configs.push_back(*stream->config());
  }
  FAIRPICK_ASSIGN_OR_RETURN(Config joint, JointConfig(configs));
  return std::make_shared<const Config>(std::move(joint));
}

// Requests that differ only in the user mostly have one shape. Nothing depends on it but how much
// work the scheduler wastes in finding out that a request is slow.
uint64_t ShapeOf(const Request& request) {
  const auto magnitude = [](const auto& list) { return std::bit_width(list.size()) / 2; };
  return absl::HashOf(request.fairness.k, request.effort, request.share_to_keep().has_value(),
                      request.personal(), request.rules.size(), request.where.size(),
                      request.explain.empty(), request.objective, request.no_index,
                      magnitude(request.candidates), magnitude(request.exclude));
}

int64_t RunningBytes(const Config& config, const std::vector<Request>& rows, int64_t elements,
                     int64_t streams_bytes) {
  int64_t most = 0;
  for (const Request& request : rows) {
    const int64_t k = *request.fairness.k;
    const bool has_shortlist = request.share_to_keep() && config.keep == Keep::kAll;
    const int64_t searched = has_shortlist ? std::min(elements, kShortlistPages * k) : elements;
    // A search keeps the distances from each element that it has tried to all others.
    const int64_t distance_bytes = std::min(kMostDistanceBytes, 8 * searched * k);
    most = std::max(most, (has_shortlist ? streams_bytes / 32 : streams_bytes) + distance_bytes);
  }
  return most;
}

absl::StatusOr<std::vector<Summary>> SolveAll(const Config& config, const Pool& pool,
                                              const std::vector<Request>& rows, Cancelled stop) {
  if (rows.size() > 1) return SolveRows(config, pool, rows, stop);
  std::vector<Summary> summaries(1);
  FAIRPICK_ASSIGN_OR_RETURN(summaries[0], Solve(config, pool, rows[0], stop));
  return summaries;
}

std::shared_ptr<const Pool> Join(const Config& config, const Snapshots& snapshots) {
  if (snapshots.size() == 1) return snapshots[0].pool;
  std::vector<const Pool*> parts;
  for (const SummaryCache::Snapshot& snapshot : snapshots) parts.push_back(snapshot.pool.get());
  return std::make_shared<Pool>(JointPool(config, parts));
}

}  // namespace

void Summarize(const Streams& streams, std::vector<Request> rows, Asker asker, bool needs_pool,
               const Done<Answer>& done) {
  const absl::StatusOr<std::shared_ptr<const Config>> found = ConfigOf(streams);
  if (!found.ok()) return done(found.status());
  const std::shared_ptr<const Config>& config = *found;
  const std::shared_ptr<Stream>& first = streams[0];
  SnapshotJob job{.streams = streams, .asker = std::move(asker), .failed = done};
  // Callbacks are copied, and a request may list many ids, so they share the rows.
  const auto resolved = std::make_shared<std::vector<Request>>();
  for (Request& row : rows) {
    absl::StatusOr<Request> request = first->runtime().limits.Resolve(std::move(row), *config);
    if (!request.ok())
      return done(rows.size() == 1
                      ? request.status()
                      : Prefixed(absl::StrCat("rows[", resolved->size(), "]"), request.status()));
    job.window_length = request->window_length();
    job.shape = absl::HashOf(job.shape, ShapeOf(*request));
    job.waiting_bytes += static_cast<int64_t>(EstimateBytes(*request));
    resolved->push_back(*std::move(request));
  }

  // Impressions leave the cache alone, so it must have no page that depends on them.
  const bool is_cached = streams.size() == 1 && rows.size() == 1 && !needs_pool &&
                         config->audience.targets.empty() && resolved->front().user.empty();
  // An equal request ahead in the queue may be answered while this one waits.
  job.is_answered = [=] {
    const auto cached = is_cached
                            ? first->cache().FindSummary(resolved->front(), first->activity().Use())
                            : nullptr;
    if (cached) done(Answer{cached});
    return cached != nullptr;
  };
  if (job.is_answered()) return;
  job.running_bytes = [=](int64_t streams_bytes) {
    int64_t elements = 0;
    for (const std::shared_ptr<Stream>& stream : streams) elements += stream->stored_elements();
    return RunningBytes(*config, *resolved, elements, streams_bytes);
  };
  job.work = [=](const Snapshots& snapshots, Cancelled stop) -> Task {
    const std::shared_ptr<const Pool> pool = Join(*config, snapshots);
    absl::StatusOr<std::vector<Summary>> solved = SolveAll(*config, *pool, *resolved, stop);
    if (!solved.ok()) return std::bind_front(done, solved.status());
    first->runtime().totals.shortfall_summaries +=
        std::ranges::count(*solved, false, &Summary::fair);
    return [=, summaries = std::make_shared<const std::vector<Summary>>(*std::move(solved))] {
      if (is_cached)
        first->cache().AddSummary(snapshots[0], std::move(resolved->front()), summaries);
      done(Answer{summaries, pool});
    };
  };
  Submit(std::move(job));
}

}  // namespace fairpick
