// From streams to a summary: a turn from the scheduler, a snapshot on each stream's strand, and
// then the solver on its own threads. A request that waits holds no snapshot. Both functions
// reflect every change that has been applied.

#ifndef FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_
#define FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_

#include <functional>
#include <memory>
#include <vector>

#include "server/streams/stream.h"

namespace fairpick {

// Answers from the stream's cache where it can.
void Summarize(const std::shared_ptr<Stream>& stream, Request request, Asker asker,
               const Done<std::shared_ptr<const Summary>>& done);

struct JointSummary {
  Summary summary;
  std::shared_ptr<const Pool> pool;  // What it was chosen from.
};

// One summary over the pools of one or more streams. For one, it is what Summarize() gives. It is
// solved afresh each time.
void SummarizeJointly(const std::vector<std::shared_ptr<Stream>>& streams, Request request,
                      Asker asker, const Done<JointSummary>& done);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_
