#ifndef FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_
#define FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_

#include <memory>
#include <vector>

#include "core/model/request.h"
#include "core/model/summary.h"
#include "server/streams/snapshot_job.h"

namespace fairpick {

struct Answer {
  std::shared_ptr<const std::vector<Summary>> summaries;  // By row.
  std::shared_ptr<const Pool> pool;  // What they were chosen from. Null if they are from the cache.
};

// The summaries for the rows of a screen, or for one request, over the pools of one or more
// streams. All rows have the same window. One summary of one stream may come from its cache, unless
// the caller `needs_pool`.
void Summarize(const Streams& streams, std::vector<Request> rows, Asker asker, bool needs_pool,
               const Done<Answer>& done);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_SUMMARIZE_H_
