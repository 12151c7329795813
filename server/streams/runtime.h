#ifndef FAIRPICK_SERVER_STREAMS_RUNTIME_H_
#define FAIRPICK_SERVER_STREAMS_RUNTIME_H_

#include <functional>

#include "core/model/element.h"
#include "server/streams/executor.h"
#include "server/streams/limits.h"
#include "server/streams/load_queue.h"
#include "server/streams/memory.h"
#include "server/streams/scheduler.h"
#include "server/streams/totals.h"

namespace fairpick {

using Clock = std::function<Micros()>;

// What all streams share.
struct Runtime {
  Clock clock;
  Limits limits;
  Totals& totals;
  Memory& memory;
  LoadQueue& loads;
  Executor& writers;  // Runs the strands.
  // Has threads apart from the writers', so that long searches never delay pushes.
  Scheduler& scheduler;
  Executor& indexing;  // One thread, on which the streams take turns.
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_RUNTIME_H_
