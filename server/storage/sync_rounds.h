#ifndef FAIRPICK_SERVER_STORAGE_SYNC_ROUNDS_H_
#define FAIRPICK_SERVER_STORAGE_SYNC_ROUNDS_H_

#include <condition_variable>
#include <functional>
#include <thread>
#include <vector>

#include "server/mutex.h"
#include "server/storage/journal.h"

namespace fairpick {

// Group commit: a thread of its own syncs, and one sync serves all who began to wait before it
// started.
//
// Threads: any. Callbacks run on that thread, in the order of the calls.
class SyncRounds {
 public:
  explicit SyncRounds(std::function<absl::Status()> sync)
      : sync_(std::move(sync)), thread_([this] { Run(); }) {}
  // Serves those who are waiting.
  ~SyncRounds();

  void Await(DoneStatus done);

 private:
  void Run();

  const std::function<absl::Status()> sync_;
  Mutex mutex_;
  std::condition_variable wanted_or_stopping_;
  std::vector<DoneStatus> waiting_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_SYNC_ROUNDS_H_
