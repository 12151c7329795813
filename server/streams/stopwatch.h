#ifndef FAIRPICK_SERVER_STREAMS_STOPWATCH_H_
#define FAIRPICK_SERVER_STREAMS_STOPWATCH_H_

#include <pthread.h>

#include <ctime>

#include "absl/time/time.h"

namespace fairpick {

// The processor time that the thread which made it has spent since. Any thread may read it, as long
// as that one lives.
class ThreadStopwatch {
 public:
  ThreadStopwatch() {
    pthread_getcpuclockid(pthread_self(), &clock_);
    start_ = Read();
  }

  absl::Duration Elapsed() const { return Read() - start_; }

 private:
  absl::Duration Read() const {
    timespec time{};
    clock_gettime(clock_, &time);
    return absl::DurationFromTimespec(time);
  }

  clockid_t clock_ = CLOCK_MONOTONIC;
  absl::Duration start_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_STOPWATCH_H_
