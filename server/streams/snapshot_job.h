#ifndef FAIRPICK_SERVER_STREAMS_SNAPSHOT_JOB_H_
#define FAIRPICK_SERVER_STREAMS_SNAPSHOT_JOB_H_

#include <functional>
#include <optional>
#include <vector>

#include "core/search/points.h"
#include "server/streams/scheduler.h"
#include "server/streams/stream.h"

namespace fairpick {

using Snapshots = std::vector<SummaryCache::Snapshot>;

// Work on the pools of some streams. It gets a turn from the scheduler, then a snapshot on each
// stream's strand, and then a solver's thread. While it waits it holds no snapshot. The pools
// reflect every change that was applied before Submit().
struct SnapshotJob {
  Streams streams;
  std::optional<int64_t> window_length;
  Asker asker;
  uint64_t shape = 0;  // As in Scheduler::Job.
  int64_t waiting_bytes = 0;
  // Given the streams' bytes. A short job lets go of a window before much of that has moved on.
  std::function<int64_t(int64_t)> running_bytes = [](int64_t streams_bytes) {
    return streams_bytes / 32;
  };
  std::function<bool()> is_answered = [] { return false; };  // Asked when its turn has come.
  // Returns the task that hands over the answer, as Scheduler::Work does.
  std::function<Task(const Snapshots&, Cancelled stop)> work;
  DoneStatus failed;
};

void Submit(SnapshotJob job);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SNAPSHOT_JOB_H_
