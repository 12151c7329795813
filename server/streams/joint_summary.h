#ifndef FAIRPICK_SERVER_STREAMS_JOINT_SUMMARY_H_
#define FAIRPICK_SERVER_STREAMS_JOINT_SUMMARY_H_

#include <functional>
#include <memory>
#include <vector>

#include "server/streams/stream.h"

namespace fairpick {

struct JointSummary {
  Summary summary;
  std::shared_ptr<const Pool> pool;  // What it was chosen from.
};

// One summary over the pools of one or more streams. For one, it is what Summarize() gives. It is
// solved afresh each time.
void SummarizeJointly(const Runtime& runtime, const std::vector<std::shared_ptr<Stream>>& streams,
                      Request request, const std::function<bool()>& cancelled,
                      const Done<JointSummary>& done);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_JOINT_SUMMARY_H_
