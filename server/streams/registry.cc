#include "server/streams/registry.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/time/clock.h"
#include "core/status_macros.h"
#include "core/text.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

constexpr size_t kMaxNameBytes = 256;

// More threads than cores, so that a few long tasks share the processor with the short ones.
size_t ThreadCount() { return std::max(8U, 2 * std::thread::hardware_concurrency()); }

absl::Status CheckName(const std::string& name) {
  if (name.empty()) return Invalid("the stream's name is empty");
  if (name.size() > kMaxNameBytes) {
    return Invalid("the stream's name has ", name.size(), " bytes, the limit is ", kMaxNameBytes);
  }
  if (Printable(name) != name) return Invalid("the name ", Quote(name), " has a control character");
  return absl::OkStatus();
}

}  // namespace

Micros SystemTime() { return absl::ToUnixMicros(absl::Now()); }

Registry::Registry(std::unique_ptr<Journal> journal, Clock clock)
    : journal_(std::move(journal)),
      runtime_{std::move(clock), writers_, solvers_},
      solvers_(ThreadCount()),
      writers_(ThreadCount()) {}

absl::StatusOr<std::shared_ptr<Stream>> Registry::Create(Config config) {
  FAIRPICK_RETURN_IF_ERROR(CheckName(config.name));
  FAIRPICK_ASSIGN_OR_RETURN(config, Resolve(std::move(config)));
  MutexLock lock(mutex_);
  FAIRPICK_RETURN_IF_ERROR(closed_);
  if (const auto found = streams_.find(config.name); found != streams_.end()) {
    if (found->second->config() == config) return found->second;
    return absl::AlreadyExistsError(config.Owner() + " exists with another configuration");
  }
  FAIRPICK_ASSIGN_OR_RETURN(std::unique_ptr<StreamLog> log, journal_->Create(config));
  spdlog::debug("created {}", config.Owner());
  auto stream = std::make_shared<Stream>(std::move(config), std::move(log), runtime_);
  streams_[stream->config().name] = stream;
  return stream;
}

absl::StatusOr<std::shared_ptr<Stream>> Registry::Find(const std::string& name) const {
  {
    MutexLock lock(mutex_);
    FAIRPICK_RETURN_IF_ERROR(closed_);
    if (const auto found = streams_.find(name); found != streams_.end()) return found->second;
  }
  FAIRPICK_RETURN_IF_ERROR(CheckName(name));
  return absl::NotFoundError(absl::StrCat("stream ", Quote(name), " does not exist"));
}

std::vector<std::shared_ptr<Stream>> Registry::List(const std::string& prefix,
                                                    const std::string& after, size_t limit) const {
  std::vector<std::shared_ptr<Stream>> page;
  MutexLock lock(mutex_);
  auto next = after < prefix ? streams_.lower_bound(prefix) : streams_.upper_bound(after);
  for (; next != streams_.end() && next->first.starts_with(prefix) && page.size() < limit; ++next) {
    page.push_back(next->second);
  }
  return page;
}

void Registry::Delete(const std::string& name, DoneStatus done) {
  const absl::StatusOr<std::shared_ptr<Stream>> stream = Find(name);
  if (!stream.ok()) return done(stream.status());
  Delete(*stream, Stream::If::kAlways, std::move(done));
}

void Registry::Delete(const std::shared_ptr<Stream>& stream, Stream::If condition,
                      DoneStatus done) {
  stream->Delete(condition, [this, stream, done = std::move(done)](const absl::Status& status) {
    if (status.ok()) {
      spdlog::debug("deleted {}", stream->config().Owner());
      MutexLock lock(mutex_);
      streams_.erase(stream->config().name);
    }
    done(status);
  });
}

void Registry::DeleteIdle() {
  // In pages, so that the lock is never held for long.
  constexpr size_t kPage = 1'000;
  for (auto page = List("", "", kPage); !page.empty();
       page = List("", page.back()->config().name, kPage)) {
    for (const std::shared_ptr<Stream>& stream : page) {
      if (stream->LooksIdle()) Delete(stream, Stream::If::kIdle, [](const absl::Status&) {});
    }
  }
}

void Registry::Shutdown() {
  MutexLock lock(mutex_);
  closed_ = absl::UnavailableError("the server is shutting down");
  for (const auto& [name, stream] : streams_) stream->Close(closed_);
}

}  // namespace fairpick
