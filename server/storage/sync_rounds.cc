#include "server/storage/sync_rounds.h"

#include <utility>

namespace fairpick {

SyncRounds::~SyncRounds() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  wanted_or_stopping_.notify_one();
  thread_.join();
}

void SyncRounds::Await(DoneStatus done) {
  {
    MutexLock lock(mutex_);
    waiting_.push_back(std::move(done));
  }
  wanted_or_stopping_.notify_one();
}

void SyncRounds::Run() {
  while (true) {
    std::vector<DoneStatus> round;
    {
      MutexLock lock(mutex_);
      while (waiting_.empty() && !stopping_) lock.Wait(wanted_or_stopping_);
      if (waiting_.empty()) return;
      round.swap(waiting_);
    }
    const absl::Status status = sync_();
    for (const DoneStatus& done : round) done(status);
  }
}

}  // namespace fairpick
