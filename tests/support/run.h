// Runs the core on a Dataset. A row's id is its number, and its group label is Label(group).
// Errors abort, so these are for inputs that are meant to be valid.

#ifndef FAIRPICK_TESTS_SUPPORT_RUN_H_
#define FAIRPICK_TESTS_SUPPORT_RUN_H_

#include <set>
#include <string>
#include <vector>

#include "core/model/config.h"
#include "core/model/request.h"
#include "core/model/summary.h"
#include "core/sketch/sketch.h"
#include "tests/reference/dataset.h"

namespace fairpick::testing {

using reference::Dataset;
using reference::Rows;

inline bool Never() { return false; }

std::string Label(int group);
GroupCounts ByLabel(const std::vector<int>& counts);
Window LastCount(int64_t count);  // No window if 0.

// Rows [begin, end) as a batch. It refers to the data.
class RowBatch {
 public:
  RowBatch(const Dataset& data, size_t begin, size_t end);
  RowBatch(const RowBatch&) = delete;

  Batch batch() const { return views_; }

 private:
  std::vector<std::string> texts_;
  std::vector<ElementView> views_;
};

// Takes the dimension and the metric from the data.
Sketch SketchFor(const Dataset& data, Config config);

void Push(Holder& holder, Batch batch, Micros now = 0);
void Push(Holder& holder, const Dataset& data, size_t begin, size_t end);
Sketch SketchOf(const Dataset& data, Config config);  // With all of the data pushed.

std::unique_ptr<Holder> KeptWindowOf(const Dataset& data, Config config);  // Likewise.

std::unique_ptr<Holder> NewHolder(const Config& resolved);
std::unique_ptr<Holder> SavedAndLoaded(const Holder& holder);

absl::StatusOr<Summary> TrySummarize(const Holder& holder, Request request, Micros now = 0);
Summary Summarize(const Holder& holder, Request request = {}, Micros now = 0);
// Over one sketch for each value of `shard_of`, which is given a row's number.
Summary SummarizeShards(const Dataset& data, const Config& config,
                        absl::FunctionRef<size_t(size_t)> shard_of);
absl::StatusOr<Summary> TrySelect(const Dataset& data, Request request);
Summary SelectFrom(const Dataset& data, Request request);

// Each group's elements in the pool's window, by label.
std::map<std::string, int64_t> Populations(const Pool& pool);

Rows RowsOf(const Summary& summary);
std::set<std::string> IdsOf(const Summary& summary);
GroupCounts CountsOf(const Summary& summary);

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_SUPPORT_RUN_H_
