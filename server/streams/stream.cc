#include "server/streams/stream.h"

#include <algorithm>
#include <utility>

#include "core/solve/solver.h"
#include "core/status_macros.h"
#include "server/storage/record.h"

namespace fairpick {
namespace {

// Longer than another process takes to report a use.
constexpr Micros kSharedIdleGrace = 1'000'000;

}  // namespace

Stream::Stream(const StoredStream& stored, Journal& journal, const Runtime& runtime)
    : runtime_(runtime),
      config_status_(Unreadable(stored.name, stored.config.status())),
      config_(stored.config.value_or(Config{.name = stored.name})),
      strand_(std::make_shared<Strand>(runtime.writers)),
      cache_(runtime.totals.memory_bytes),
      seen_(stored.seen),
      last_use_(stored.changed_at != 0 ? stored.changed_at : runtime.clock()),
      changed_at_(last_use_.load()),
      loaded_(runtime.totals.loaded_streams),
      damaged_(runtime.totals.damaged_streams, config_status_.ok() ? 0 : 1),
      kept_elements_(runtime.totals.kept_elements),
      memory_bytes_(runtime.totals.memory_bytes, sizeof(Stream)),
      backlog_bytes_(runtime.totals.backlog_bytes),
      log_(journal.LogOf(stored)),
      damage_(config_status_) {}

StoredStream Stream::Describe() const {
  if (!config_status_.ok()) return {name(), config_status_, seen_};
  return {name(), config_, seen_};
}

void Stream::WhileOpen(DoneStatus failed, std::function<absl::Status()> work) {
  strand_->Post([self = shared_from_this(), failed = std::move(failed), work = std::move(work)] {
    const absl::Status status = self->closed_.ok() ? work() : self->closed_;
    if (!status.ok()) failed(status);
  });
}

void Stream::WithState(DoneStatus failed, std::function<absl::Status()> work) {
  WhileOpen(std::move(failed), [this, work = std::move(work)] {
    FAIRPICK_RETURN_IF_ERROR(Load());
    return work();
  });
}

Micros Stream::UsedAt(Micros time) {
  Micros last = last_use_;
  while (last < time && !last_use_.compare_exchange_weak(last, time)) {
  }
  return std::max(last, time);
}

void Stream::CountOpenCallsAsUse() {
  std::erase_if(listeners_, [](const auto& listener) { return listener.expired(); });
  has_listeners_ = !listeners_.empty();
  if (has_listeners_) Use();
}

void Stream::Create(std::unique_ptr<StreamState> state, const DoneStatus& done) {
  state_ = std::move(state);  // Nothing runs on the strand yet.
  Account();
  const auto close_unless_ok = [self = shared_from_this(), done](const absl::Status& status) {
    if (!status.ok()) self->Close(status);
    done(status);
  };
  WhileOpen(done, [this, close_unless_ok] {
    absl::Status status = NoteWrite(log_->Create(config_, state_->Save(), seen_));
    if (absl::IsAborted(status)) {
      status = absl::NotFoundError("another process has taken the name");  // So all look it up.
    }
    status.ok() ? Sync(close_unless_ok) : CloseNow(status);
    return status;
  });
}

void Stream::Settle(const DoneStatus& done) {
  WithState(done, [this, done] {
    Sync(done);
    return absl::OkStatus();
  });
}

absl::StatusOr<Receipt> Stream::Apply(Change change) {
  bool duplicate = false;
  bool looked = false;
  FAIRPICK_RETURN_IF_ERROR(Contend([&] {
    FAIRPICK_RETURN_IF_ERROR(Load());
    change.now = Use();
    duplicate = state_->HasApplied(change.producer);
    absl::Status checked = duplicate ? absl::OkStatus() : state_->Check(change, runtime_.limits);
    const bool empty =
        change.pushed.empty() && change.removed.empty() && change.producer.id.empty();
    if (duplicate || empty || !checked.ok()) {
      // With nothing to append, no fence shows whether this answer rests on an old state.
      if (!runtime_.shared || std::exchange(looked, true)) return checked;
      FAIRPICK_RETURN_IF_ERROR(LookAtLog());
      return behind_ ? absl::AbortedError("the state was behind the log") : checked;
    }
    // Removals make room, so they pass.
    if (!change.pushed.empty()) FAIRPICK_RETURN_IF_ERROR(runtime_.CheckMemory(0));
    return Record(change);
  }));
  if (duplicate) ++runtime_.totals.duplicate_batches;
  return Receipt{seen_, duplicate};
}

void Stream::Commit(ChangeSource source, Done<Receipt> done, DoneStatus applied) {
  const auto failed = [done, applied](const absl::Status& status) {
    if (applied) applied(status);
    done(status);
  };
  WithState(failed,
            [this, source = std::move(source), done = std::move(done),
             applied = std::move(applied)]() -> absl::Status {
              FAIRPICK_ASSIGN_OR_RETURN(const Change change, source());
              FAIRPICK_ASSIGN_OR_RETURN(const Receipt receipt, Apply(change));
              if (applied) applied(absl::OkStatus());
              // A duplicate waits too: the original may not be durable yet.
              Sync([done, receipt](const absl::Status& status) {
                status.ok() ? done(receipt) : done(status);
              });
              return absl::OkStatus();
            });
}

void Stream::ReportUse() {
  const auto is_due = [this] {
    return runtime_.clock() - changed_at_ >= *config_.idle_timeout / 4;
  };
  if (!is_due() || (last_use_ <= changed_at_ && !has_listeners_)) return;
  if (report_is_queued_.exchange(true)) return;
  WhileOpen(Ignore, [this, is_due] {
    report_is_queued_ = false;
    CountOpenCallsAsUse();
    return Contend([&] {
      if (!is_due() || last_use_ <= changed_at_) return absl::OkStatus();
      FAIRPICK_RETURN_IF_ERROR(Load());
      return Record({.now = Now()});
    });
  });
}

std::shared_ptr<const Pool> Stream::PoolFor(std::optional<int64_t> window_length) {
  const Micros now = Use();
  std::shared_ptr<const Pool> pool = cache_.FindPool(window_length, now);
  if (!pool) {
    pool = std::make_shared<Pool>(state_->sketch().Snapshot(now, window_length));
    cache_.SetPool(pool, window_length);
  }
  return pool;
}

void Stream::Snapshot(std::optional<int64_t> window_length,
                      const Done<std::shared_ptr<const Pool>>& done) {
  WithState(done, [this, window_length, done] {
    done(PoolFor(window_length));
    return absl::OkStatus();
  });
}

void Stream::Summarize(Request request, std::function<bool()> cancelled,
                       Done<std::shared_ptr<const Summary>> done) {
  if (!config_status_.ok()) return done(config_status_);
  absl::StatusOr<Request> resolved = runtime_.limits.Resolve(std::move(request), config_);
  if (!resolved.ok()) return done(resolved.status());
  if (auto summary = cache_.FindSummary(*resolved, Use())) return done(std::move(summary));

  WithState(done, [this, request = *std::move(resolved), cancelled = std::move(cancelled),
                   done]() mutable {
    std::shared_ptr<const Pool> pool = PoolFor(request.window_length());
    SolveLater(std::move(pool), std::move(request), std::move(cancelled), std::move(done));
    return absl::OkStatus();
  });
}

void Stream::SolveLater(std::shared_ptr<const Pool> pool, Request request,
                        std::function<bool()> cancelled,
                        Done<std::shared_ptr<const Summary>> done) {
  runtime_.solvers.Post([self = shared_from_this(), pool = std::move(pool),
                         request = std::move(request), cancelled = std::move(cancelled),
                         done = std::move(done)]() mutable {
    // An equal request ahead in the queue may have been answered meanwhile.
    if (auto summary = self->cache_.FindSummary(request, self->Use())) return done(summary);
    absl::StatusOr<Summary> solved = Solve(self->config(), *pool, request, cancelled);
    if (!solved.ok()) return done(solved.status());
    if (!solved->fair()) ++self->runtime_.totals.shortfall_summaries;
    auto summary = std::make_shared<const Summary>(*std::move(solved));
    self->cache_.AddSummary(*pool, std::move(request), summary);
    done(std::move(summary));
  });
}

void Stream::Count(const Done<StreamCounts>& done) {
  WithState(done, [this, done] {
    const Pool pool = state_->sketch().Snapshot(Now());
    StreamCounts counts{.seen = pool.seen, .retained = pool.retained};
    for (const auto& [label, group] : pool.groups) {
      if (group.population > 0) counts.groups[label] = group.population;
    }
    done(std::move(counts));
    return absl::OkStatus();
  });
}

void Stream::Export(const Done<std::string>& done) {
  WithState(done, [this, done] {
    done(SealExport({config_, state_->Save()}));
    return absl::OkStatus();
  });
}

void Stream::Listen(std::weak_ptr<StreamListener> listener) {
  const auto refuse = [listener](const absl::Status& reason) {
    if (const auto alive = listener.lock()) alive->OnClose(reason);
  };
  WhileOpen(refuse, [this, listener = std::move(listener)] {
    std::erase_if(listeners_, [](const auto& other) { return other.expired(); });
    listeners_.push_back(listener);
    has_listeners_ = true;
    return absl::OkStatus();
  });
}

void Stream::Tell(absl::FunctionRef<void(StreamListener&)> news) {
  for (const std::weak_ptr<StreamListener>& listener : listeners_) {
    if (const auto alive = listener.lock()) news(*alive);
  }
}

void Stream::Delete(If condition, std::function<void()> erased, const DoneStatus& done) {
  WhileOpen(done, [this, condition, erased = std::move(erased), done] {
    FAIRPICK_RETURN_IF_ERROR(Contend([&] {
      if (runtime_.shared) {
        if (absl::Status seen = LookAtLog(); !seen.ok() && seen != damage_) return seen;
      }
      if (condition == If::kIdle) {
        CountOpenCallsAsUse();
        if (IdleFor() < *config_.idle_timeout + (runtime_.shared ? kSharedIdleGrace : 0)) {
          return absl::FailedPreconditionError("the stream is in use");
        }
      }
      return NoteWrite(log_->Erase());
    }));
    erased();
    CloseNow(absl::NotFoundError(config_.Owner() + " was deleted"));
    Sync(done);
    return absl::OkStatus();
  });
}

void Stream::Close(absl::Status reason) {
  WhileOpen(Ignore, [this, reason = std::move(reason)] {
    CloseNow(reason);
    return absl::OkStatus();
  });
}

void Stream::CloseNow(absl::Status reason) {
  closed_ = std::move(reason);
  is_closed_ = true;
  SetState(nullptr);
  damaged_.Set(0);
  Tell([this](StreamListener& listener) { listener.OnClose(closed_); });
}

}  // namespace fairpick
