#include "server/streams/snapshot_job.h"

#include <numeric>

#include "server/streams/when_all.h"

namespace fairpick {
namespace {

struct Submitted : SnapshotJob {
  std::vector<int64_t> versions;  // By stream, as of its arrival.
};

// The snapshots are covered by the turn's `running_bytes` if those are enough, and else by leases.
// Loads wait for leases, so a job with one must not wait for a load. Where one of several streams
// has left memory, it starts over with a turn that covers them all.
void Schedule(const std::shared_ptr<const Submitted>& job, int64_t streams_bytes,
              int64_t running_bytes) {
  Scheduler& scheduler = job->streams[0]->runtime().scheduler;
  const bool keeps_leases = running_bytes < streams_bytes;
  const bool may_load = !keeps_leases || job->streams.size() == 1;
  const auto take_snapshot = [=](size_t i, const Done<SummaryCache::Snapshot>& got) {
    const auto taken = [=](absl::StatusOr<SummaryCache::Snapshot> snapshot) {
      if (snapshot.ok() && !keeps_leases) snapshot->lease = nullptr;
      got(std::move(snapshot));
    };
    job->streams[i]->Snapshot(job->window_length, job->versions[i], taken, may_load);
  };
  const auto start = [=, &scheduler](const auto& turn) {
    if (!turn.ok()) return job->failed(turn.status());
    if (job->is_answered()) return;
    WhenAll<SummaryCache::Snapshot>(
        job->streams.size(), take_snapshot, [=, &scheduler](absl::StatusOr<Snapshots> snapshots) {
          if (absl::IsAborted(snapshots.status()) && !may_load)
            return Schedule(job, streams_bytes, running_bytes + streams_bytes);
          snapshots.ok() ? scheduler.Run(*turn, std::bind_front(job->work, *std::move(snapshots)))
                         : job->failed(snapshots.status());
        });
  };
  scheduler.Submit({.owner = absl::HashOf(job->streams[0]->name()),
                    .shape = job->shape,
                    .running_bytes = running_bytes,
                    .waiting_bytes = job->waiting_bytes,
                    .asker = job->asker,
                    .start = start});
}

}  // namespace

// The streams are loaded first, since their sizes decide how much memory the job needs.
void Submit(SnapshotJob job) {
  const auto submitted = std::make_shared<Submitted>(Submitted{std::move(job)});
  for (const std::shared_ptr<Stream>& stream : submitted->streams)
    submitted->versions.push_back(stream->cache().version());
  WhenAll<int64_t>(
      submitted->streams.size(),
      [&](size_t i, const auto& got) { submitted->streams[i]->Load(got); },
      [submitted](const absl::StatusOr<std::vector<int64_t>>& sizes) {
        if (!sizes.ok()) return submitted->failed(sizes.status());
        const int64_t bytes = std::reduce(sizes->begin(), sizes->end());
        const Memory& memory = submitted->streams[0]->runtime().memory;
        if (sizes->size() > 1 && bytes > memory.limit() + memory.limit() / 4)
          return submitted->failed(
              CheckLimit("the streams' size", bytes, memory.limit(), "memory-bytes"));
        Schedule(submitted, bytes, submitted->running_bytes(bytes));
      });
}

}  // namespace fairpick
