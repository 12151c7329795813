#ifndef FAIRPICK_SERVER_STREAMS_COUNT_H_
#define FAIRPICK_SERVER_STREAMS_COUNT_H_

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "server/streams/stream.h"

namespace fairpick {

struct StreamCounts {
  int64_t retained = 0;
  int64_t memory_bytes = 0;
  int64_t group_count = 0;
  std::vector<std::pair<absl::string_view, int64_t>> groups;  // The labels are the pool's.
  Pool pool;
};

// Counts a stream's groups on a solver's thread, and lists the `most_groups` largest, or all for 0.
// It reflects every change that has been applied, and is no use of the stream.
void Count(const std::shared_ptr<Stream>& stream, size_t most_groups, const Asker& asker,
           const Done<StreamCounts>& done);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_COUNT_H_
