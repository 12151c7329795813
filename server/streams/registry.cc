#include "server/streams/registry.h"

#include <algorithm>
#include <limits>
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
constexpr Micros kOverdueSearchInterval = 3'600'000'000;
// Strands wait for a shared journal's network, so it takes many to keep that busy.
constexpr size_t kSharedWritersFactor = 8;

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

absl::Status DoesNotExist(const std::string& name) {
  return absl::NotFoundError(absl::StrCat("stream ", Quote(name), " does not exist"));
}

absl::Status BadExport(const absl::Status& cause) {
  return Invalid("the export cannot be read: ", cause.message());
}

}  // namespace

Micros SystemTime() { return absl::ToUnixMicros(absl::Now()); }

Registry::Registry(RegistryOptions options)
    : journal_(std::move(options.journal)),
      unload_after_(options.unload_after),
      runtime_{std::move(options.clock),
               options.limits,
               journal_->shared(),
               totals_,
               writers_,
               solvers_},
      solvers_(ThreadCount()),
      writers_(ThreadCount() * (runtime_.shared ? kSharedWritersFactor : 1)) {}

absl::Status Registry::Open() {
  if (runtime_.shared) return absl::OkStatus();
  return journal_->List("", "", [this](const StoredStream& stored) { return Hold(stored).ok(); });
}

absl::StatusOr<std::shared_ptr<Stream>> Registry::Hold(const StoredStream& stored) {
  MutexLock lock(mutex_);
  FAIRPICK_RETURN_IF_ERROR(closed_);
  std::shared_ptr<Stream>& place = streams_[stored.name];
  if (place) return nullptr;
  place = std::make_shared<Stream>(stored, *journal_, runtime_);
  totals_.streams = std::ssize(streams_);
  return place;
}

void Registry::Create(Config config, const Done<std::shared_ptr<Stream>>& done) {
  const absl::StatusOr<Config> resolved = Resolve(std::move(config));
  if (!resolved.ok()) return done(resolved.status());
  Add(
      *resolved, [resolved] { return std::make_unique<StreamState>(*resolved); },
      IfExists::kCompare, done);
}

void Registry::Import(const std::string& name, std::string exported,
                      const Done<std::shared_ptr<Stream>>& done) {
  const auto bytes = std::make_shared<const std::string>(std::move(exported));
  absl::StatusOr<Export> parts = UnsealExport(*bytes);
  if (!parts.ok()) return done(BadExport(parts.status()));
  parts->config.name = name;
  const auto make_state = [bytes, parts] {
    auto state = StreamState::Load(parts->config, parts->state);
    return state.ok() ? std::move(state) : BadExport(state.status());
  };
  Add(parts->config, make_state, IfExists::kRefuse, done);
}

void Registry::Add(const Config& config, const MakeState& make_state, IfExists if_exists,
                   const Done<std::shared_ptr<Stream>>& done) {
  const auto finish = [=, this](const absl::StatusOr<std::shared_ptr<Stream>>& stream) {
    const bool overtaken = absl::IsNotFound(stream.status());
    overtaken ? Add(config, make_state, if_exists, done) : done(stream);
  };
  Find(config.name, [=, this](const absl::StatusOr<std::shared_ptr<Stream>>& found) {
    if (absl::IsNotFound(found.status())) {
      if (const absl::Status status = AddNew(make_state, finish); !status.ok()) finish(status);
      return;
    }
    if (!found.ok()) return done(found);
    const std::shared_ptr<Stream>& stream = *found;
    if (if_exists == IfExists::kRefuse)
      return done(absl::AlreadyExistsError(config.Owner() + " exists"));
    if (!stream->config_status().ok()) return done(stream->config_status());
    if (stream->config() != config) {
      return done(absl::AlreadyExistsError(config.Owner() + " exists with another configuration"));
    }
    stream->Settle([stream, finish](const absl::Status& status) {
      status.ok() ? finish(stream) : finish(status);
    });
  });
}

absl::Status Registry::AddNew(const MakeState& make_state,
                              const Done<std::shared_ptr<Stream>>& created) {
  FAIRPICK_ASSIGN_OR_RETURN(std::unique_ptr<StreamState> state, make_state());
  const Config& config = state->sketch().config();
  const Limits& limits = runtime_.limits;
  FAIRPICK_RETURN_IF_ERROR(limits.Check(config));
  MutexLock lock(mutex_);
  FAIRPICK_RETURN_IF_ERROR(closed_);
  if (streams_.contains(config.name)) return absl::NotFoundError("another call has taken the name");
  FAIRPICK_RETURN_IF_ERROR(
      CheckLimit("the number of streams", std::ssize(streams_) + 1, limits.streams, "streams"));
  FAIRPICK_RETURN_IF_ERROR(runtime_.CheckMemory(static_cast<int64_t>(state->EstimateBytes())));

  spdlog::debug("creating {}", config.Owner());
  const auto stream =
      std::make_shared<Stream>(StoredStream{config.name, config}, *journal_, runtime_);
  streams_[config.name] = stream;
  totals_.streams = std::ssize(streams_);
  stream->Create(std::move(state), [this, stream, created](const absl::Status& status) {
    if (status.ok()) return created(stream);
    Forget(*stream);
    created(status);
  });
  return absl::OkStatus();
}

void Registry::Forget(const Stream& stream) {
  MutexLock lock(mutex_);
  const auto found = streams_.find(stream.name());
  if (found != streams_.end() && found->second.get() == &stream) streams_.erase(found);
  totals_.streams = std::ssize(streams_);
}

absl::StatusOr<std::shared_ptr<Stream>> Registry::Held(const std::string& name) const {
  {
    MutexLock lock(mutex_);
    FAIRPICK_RETURN_IF_ERROR(closed_);
    if (const auto found = streams_.find(name); found != streams_.end()) return found->second;
  }
  FAIRPICK_RETURN_IF_ERROR(CheckName(name));
  return DoesNotExist(name);
}

void Registry::Find(const std::string& name, const Done<std::shared_ptr<Stream>>& done) {
  const absl::StatusOr<std::shared_ptr<Stream>> held = Held(name);
  if (!runtime_.shared) return done(held);
  if (!held.ok()) return absl::IsNotFound(held.status()) ? LookUp(name, done) : done(held);
  (*held)->Refresh([this, stream = *held, done](const absl::Status& status) {
    if (!absl::IsNotFound(status)) return status.ok() ? done(stream) : done(status);
    Forget(*stream);
    LookUp(stream->name(), done);
  });
}

void Registry::LookUp(const std::string& name, const Done<std::shared_ptr<Stream>>& done) {
  writers_.Post([this, name, done] {
    const absl::StatusOr<std::optional<StoredStream>> stored = journal_->Find(name);
    if (!stored.ok()) return done(stored.status());
    if (!stored->has_value()) return done(DoesNotExist(name));
    const absl::StatusOr<std::shared_ptr<Stream>> stream = Hold(**stored);
    stream.ok() && *stream == nullptr ? Find(name, done) : done(stream);
  });
}

std::vector<std::shared_ptr<Stream>> Registry::HeldPage(const std::string& prefix,
                                                        const std::string& after,
                                                        size_t limit) const {
  std::vector<std::shared_ptr<Stream>> page;
  MutexLock lock(mutex_);
  auto next = after < prefix ? streams_.lower_bound(prefix) : streams_.upper_bound(after);
  for (; next != streams_.end() && next->first.starts_with(prefix) && page.size() < limit; ++next) {
    page.push_back(next->second);
  }
  return page;
}

void Registry::List(const std::string& prefix, const std::string& after, size_t limit,
                    const Done<std::vector<StoredStream>>& done) {
  writers_.Post([=, this] {
    std::vector<StoredStream> page;
    if (runtime_.shared) {
      const absl::Status status = journal_->List(prefix, after, [&](StoredStream stored) {
        page.push_back(std::move(stored));
        return page.size() < limit;
      });
      if (!status.ok()) return done(status);
    } else {
      for (const auto& stream : HeldPage(prefix, after, limit)) page.push_back(stream->Describe());
    }
    done(std::move(page));
  });
}

void Registry::Delete(const std::string& name, const DoneStatus& done) {
  Find(name, [this, done](const absl::StatusOr<std::shared_ptr<Stream>>& stream) {
    stream.ok() ? Delete(*stream, Stream::If::kAlways, done) : done(stream.status());
  });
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
  for (auto page = HeldPage("", "", kPage); !page.empty();
       page = HeldPage("", page.back()->name(), kPage)) {
    for (const std::shared_ptr<Stream>& stream : page) Tidy(stream, unload_after);
  }
  if (runtime_.shared && runtime_.clock() >= next_search_for_overdue_) {
    next_search_for_overdue_ = std::numeric_limits<Micros>::max();
    solvers_.Post([this] { HoldOverdueStreams(); });
  }
}

void Registry::Tidy(const std::shared_ptr<Stream>& stream, Micros unload_after) {
  const std::optional<Micros>& timeout = stream->config().idle_timeout;
  if (runtime_.shared && stream->closed()) return Forget(*stream);
  const bool waits_for_journal = runtime_.shared && stream->busy();
  if (runtime_.shared && timeout) stream->ReportUse();
  if (waits_for_journal) return;  // Or chores would pile up while that does not answer.
  if (timeout && stream->IdleFor() >= *timeout) {
    return Delete(stream, Stream::If::kIdle, [](const absl::Status& /*status*/) {});
  }
  if (!journal_->keeps_records() || stream->IdleFor() < unload_after) return;
  if (stream->loaded()) return stream->Unload();
  // The map and the caller's page are two owners. Any other is a call.
  if (runtime_.shared && !timeout && !stream->damaged() && stream.use_count() == 2) Forget(*stream);
}

// A stream's idle timeout is watched by the processes that have used it. This finds the streams
// whose processes are all gone.
void Registry::HoldOverdueStreams() {
  const absl::Status status = journal_->List("", "", [this](const StoredStream& stored) {
    const std::optional<Micros> timeout =
        stored.config.ok() ? stored.config->idle_timeout : std::nullopt;
    if (timeout && runtime_.clock() - stored.changed_at >= *timeout) Hold(stored).IgnoreError();
    MutexLock lock(mutex_);
    return closed_.ok();
  });
  next_search_for_overdue_ = runtime_.clock() + kOverdueSearchInterval / (status.ok() ? 1 : 60);
}

void Registry::Shutdown() {
  MutexLock lock(mutex_);
  closed_ = absl::UnavailableError("the server is shutting down");
  for (const auto& [name, stream] : streams_) stream->Close(closed_);
}

}  // namespace fairpick
