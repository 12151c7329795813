#ifndef FAIRPICK_SERVER_STREAMS_WHEN_ALL_H_
#define FAIRPICK_SERVER_STREAMS_WHEN_ALL_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/storage/journal.h"

namespace fairpick {

// Starts one or more operations side by side. Once all are over, gives their results in order, or
// the error of the first that failed.
template <class Result>
void WhenAll(size_t count, absl::FunctionRef<void(size_t, Done<Result>)> start,
             Done<std::vector<Result>> done) {
  struct Progress {
    std::vector<absl::StatusOr<Result>> outcomes;
    Done<std::vector<Result>> done;
    std::atomic<size_t> finished = 0;
  };
  const auto progress = std::make_shared<Progress>();
  progress->outcomes.resize(count);
  progress->done = std::move(done);
  for (size_t i = 0; i < count; ++i) {
    start(i, [progress, i](absl::StatusOr<Result> outcome) {
      progress->outcomes[i] = std::move(outcome);
      if (++progress->finished < progress->outcomes.size()) return;
      std::vector<Result> results;
      for (absl::StatusOr<Result>& each : progress->outcomes) {
        if (!each.ok()) return progress->done(each.status());
        results.push_back(*std::move(each));
      }
      progress->done(std::move(results));
    });
  }
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_WHEN_ALL_H_
