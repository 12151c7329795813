#include "server/streams/registry.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/time/clock.h"
#include "core/status_macros.h"
#include "core/text.h"
#include "server/storage/record.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

constexpr size_t kMaxNameBytes = 256;
constexpr Micros kUnloadWhenShort = 1'000'000;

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

absl::StatusOr<std::unique_ptr<StreamState>> ReadExport(const std::string& name,
                                                        absl::string_view bytes) {
  FAIRPICK_ASSIGN_OR_RETURN(Export exported, UnsealExport(bytes));
  exported.config.name = name;
  return StreamState::Load(exported.config, exported.state);
}

}  // namespace

Micros SystemTime() { return absl::ToUnixMicros(absl::Now()); }

Registry::Registry(RegistryOptions options)
    : journal_(std::move(options.journal)),
      unload_after_(options.unload_after),
      runtime_{std::move(options.clock), options.limits, totals_, writers_, solvers_},
      solvers_(ThreadCount()),
      writers_(ThreadCount()) {}

absl::Status Registry::Open() {
  FAIRPICK_ASSIGN_OR_RETURN(std::vector<StoredStream> stored, journal_->List());
  MutexLock lock(mutex_);
  for (StoredStream& stream : stored) {
    const std::string name = stream.name;
    streams_[name] = std::make_shared<Stream>(std::move(stream), journal_->LogOf(name), runtime_);
  }
  totals_.streams = std::ssize(streams_);
  return absl::OkStatus();
}

void Registry::Create(Config config, const Done<std::shared_ptr<Stream>>& done) {
  const absl::StatusOr<Config> resolved = Resolve(std::move(config));
  const absl::Status status =
      resolved.ok() ? Add(std::make_unique<StreamState>(*resolved), IfExists::kCompare, done)
                    : resolved.status();
  if (!status.ok()) done(status);
}

void Registry::Import(const std::string& name, absl::string_view exported,
                      const Done<std::shared_ptr<Stream>>& done) {
  auto state = ReadExport(name, exported);
  const absl::Status status =
      state.ok() ? Add(*std::move(state), IfExists::kRefuse, done)
                 : Invalid("the export cannot be read: ", state.status().message());
  if (!status.ok()) done(status);
}

absl::Status Registry::Add(std::unique_ptr<StreamState> state, IfExists if_exists,
                           const Done<std::shared_ptr<Stream>>& done) {
  const Config& config = state->sketch().config();
  FAIRPICK_RETURN_IF_ERROR(CheckName(config.name));
  MutexLock lock(mutex_);
  FAIRPICK_RETURN_IF_ERROR(closed_);
  if (const auto found = streams_.find(config.name); found != streams_.end()) {
    const std::shared_ptr<Stream>& stream = found->second;
    if (if_exists == IfExists::kRefuse) return absl::AlreadyExistsError(config.Owner() + " exists");
    FAIRPICK_RETURN_IF_ERROR(stream->config_status());
    if (stream->config() != config) {
      return absl::AlreadyExistsError(config.Owner() + " exists with another configuration");
    }
    stream->Settle([this, stream, done](const absl::Status& status) {
      if (absl::IsNotFound(status)) return Create(stream->config(), done);  // Deleted meanwhile.
      status.ok() ? done(stream) : done(status);
    });
    return absl::OkStatus();
  }
  const Limits& limits = runtime_.limits;
  FAIRPICK_RETURN_IF_ERROR(limits.Check(config));
  FAIRPICK_RETURN_IF_ERROR(
      CheckLimit("the number of streams", std::ssize(streams_) + 1, limits.streams, "streams"));
  FAIRPICK_RETURN_IF_ERROR(runtime_.CheckMemory(static_cast<int64_t>(state->EstimateBytes())));

  spdlog::debug("creating {}", config.Owner());
  const auto stream = std::make_shared<Stream>(StoredStream{config.name, config},
                                               journal_->LogOf(config.name), runtime_);
  streams_[config.name] = stream;
  totals_.streams = std::ssize(streams_);
  stream->Create(std::move(state), [this, stream, done](const absl::Status& status) {
    if (status.ok()) return done(stream);
    Forget(*stream);
    done(status);
  });
  return absl::OkStatus();
}

void Registry::Forget(const Stream& stream) {
  MutexLock lock(mutex_);
  const auto found = streams_.find(stream.name());
  if (found != streams_.end() && found->second.get() == &stream) streams_.erase(found);
  totals_.streams = std::ssize(streams_);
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

void Registry::Delete(const std::string& name, const DoneStatus& done) {
  const absl::StatusOr<std::shared_ptr<Stream>> stream = Find(name);
  if (!stream.ok()) return done(stream.status());
  Delete(*stream, Stream::If::kAlways, done);
}

void Registry::Delete(const std::shared_ptr<Stream>& stream, Stream::If condition,
                      const DoneStatus& done) {
  const auto erased = [this, stream] {
    spdlog::debug("deleted {}", stream->config().Owner());
    Forget(*stream);
  };
  stream->Delete(condition, erased, done);
}

void Registry::Tidy() {
  const bool memory_is_short = totals_.memory_bytes > runtime_.limits.memory_bytes / 4 * 3;
  const Micros unload_after =
      memory_is_short ? std::min(unload_after_, kUnloadWhenShort) : unload_after_;
  // In pages, so that the lock is never held for long.
  constexpr size_t kPage = 1'000;
  for (auto page = List("", "", kPage); !page.empty();
       page = List("", page.back()->name(), kPage)) {
    for (const std::shared_ptr<Stream>& stream : page) {
      const std::optional<Micros>& timeout = stream->config().idle_timeout;
      if (timeout && stream->IdleFor() >= *timeout) {
        Delete(stream, Stream::If::kIdle, [](const absl::Status& /*status*/) {});
      } else if (journal_->keeps_records() && stream->loaded() &&
                 stream->IdleFor() >= unload_after) {
        stream->Unload();
      }
    }
  }
}

void Registry::Shutdown() {
  MutexLock lock(mutex_);
  closed_ = absl::UnavailableError("the server is shutting down");
  for (const auto& [name, stream] : streams_) stream->Close(closed_);
}

}  // namespace fairpick
