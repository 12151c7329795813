// From streams to a summary: a turn from the scheduler, a snapshot on each stream's strand, and
// then the solver on its own threads. A request that waits holds no snapshot. A summary
// reflects every change that has been applied.

#ifndef FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_
#define FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_

#include <functional>
#include <memory>
#include <vector>

#include "server/streams/stream.h"

namespace fairpick {

using Streams = std::vector<std::shared_ptr<Stream>>;

struct Answer {
  std::shared_ptr<const Summary> summary;
  std::shared_ptr<const Pool> pool;  // What it was chosen from. Null if it is from the cache.
};

// One summary over the pools of one or more streams. That of one stream may come from its cache,
// unless the caller `needs_pool`.
void Summarize(const Streams& streams, Request request, Asker asker, bool needs_pool,
               const Done<Answer>& done);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_
