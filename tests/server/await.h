// Blocking forms of the streams' operations.

#ifndef FAIRPICK_TESTS_SERVER_AWAIT_H_
#define FAIRPICK_TESTS_SERVER_AWAIT_H_

#include <future>
#include <memory>
#include <utility>

#include "server/streams/aliases.h"
#include "server/streams/summarize.h"

namespace fairpick::testing {

template <class Result, class Start>
Result Await(Start start) {
  const auto promise = std::make_shared<std::promise<Result>>();
  std::future<Result> future = promise->get_future();
  start([promise](Result result) { promise->set_value(std::move(result)); });
  return future.get();
}

inline absl::StatusOr<std::shared_ptr<Stream>> AwaitCreate(Registry& registry,
                                                           const Config& config) {
  return Await<absl::StatusOr<std::shared_ptr<Stream>>>(
      [&](auto done) { registry.Create(config, done); });
}

inline absl::StatusOr<std::shared_ptr<Stream>> AwaitFind(Registry& registry,
                                                         const std::string& name) {
  return Await<absl::StatusOr<std::shared_ptr<Stream>>>(
      [&](auto done) { registry.Find(name, done); });
}

inline absl::Status AwaitDelete(Registry& registry, const std::string& name) {
  return Await<absl::Status>([&](auto done) { DeleteNamed(registry, name, done); });
}

inline absl::StatusOr<Receipt> AwaitCommit(Stream& stream, const Change& change) {
  return Await<absl::StatusOr<Receipt>>(
      [&](auto done) { stream.Commit([&](const Config&) { return change; }, done); });
}

inline absl::StatusOr<std::shared_ptr<const Summary>> AwaitSummary(Stream& stream,
                                                                   const Request& request = {
                                                                       .effort = 10}) {
  const auto answer = Await<absl::StatusOr<Answer>>(
      [&](auto done) { Summarize({stream.shared_from_this()}, {request}, {}, false, done); });
  if (!answer.ok()) return answer.status();
  return std::shared_ptr<const Summary>(answer->summaries, answer->summaries->data());
}

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_SERVER_AWAIT_H_
