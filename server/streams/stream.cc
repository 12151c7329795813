#include "server/streams/stream.h"

#include <algorithm>
#include <utility>

#include "core/solve/solver.h"
#include "core/status_macros.h"
#include "core/text.h"
#include "server/storage/record.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

void Ignore(const absl::Status& /*status*/) {}

absl::Status Unreadable(const std::string& name, const absl::Status& cause) {
  if (cause.ok()) return cause;
  absl::Status damage =
      Prefixed(absl::StrCat("stream ", Quote(name),
                            absl::IsDataLoss(cause) ? " is damaged" : " is unreadable"),
               cause);
  spdlog::error("{}", Printable(damage.message()));
  return damage;
}

}  // namespace

Stream::Stream(StoredStream stored, std::unique_ptr<StreamLog> log, const Runtime& runtime)
    : runtime_(runtime),
      config_status_(Unreadable(stored.name, stored.config.status())),
      config_(std::move(stored.config).value_or(Config{.name = stored.name})),
      strand_(std::make_shared<Strand>(runtime.writers)),
      cache_(runtime.totals.memory_bytes),
      seen_(stored.seen),
      last_use_(runtime.clock()),
      loaded_(runtime.totals.loaded_streams),
      damaged_(runtime.totals.damaged_streams, config_status_.ok() ? 0 : 1),
      kept_elements_(runtime.totals.kept_elements),
      memory_bytes_(runtime.totals.memory_bytes, sizeof(Stream)),
      backlog_bytes_(runtime.totals.backlog_bytes),
      log_(std::move(log)),
      damage_(config_status_) {}

void Stream::WhileOpen(DoneStatus failed, std::function<absl::Status()> work) {
  strand_->Post([self = shared_from_this(), failed = std::move(failed), work = std::move(work)] {
    const absl::Status status = self->closed_.ok() ? work() : self->closed_;
    if (!status.ok()) failed(status);
  });
}

void Stream::WithState(DoneStatus failed, std::function<absl::Status()> work) {
  WhileOpen(std::move(failed), [this, work = std::move(work)] {
    if (!state_) FAIRPICK_RETURN_IF_ERROR(Load());
    return work();
  });
}

Micros Stream::Use() {
  const Micros now = runtime_.clock();
  Micros last = last_use_;
  while (last < now && !last_use_.compare_exchange_weak(last, now)) {
  }
  return std::max(last, now);
}

absl::Status Stream::Load() {
  FAIRPICK_RETURN_IF_ERROR(damage_);
  FAIRPICK_RETURN_IF_ERROR(runtime_.CheckMemory(0));
  std::unique_ptr<StreamState> state;
  absl::Status status = log_->Load(
      config_,
      [&](absl::string_view bytes) {
        FAIRPICK_ASSIGN_OR_RETURN(state, StreamState::Load(config_, bytes));
        return absl::OkStatus();
      },
      [&](const Change& change) {
        state->Apply(change, runtime_.limits);
        return absl::OkStatus();
      });
  if (status.ok()) SetState(std::move(state));
  if (!absl::IsDataLoss(status) && !absl::IsFailedPrecondition(status)) return status;
  damaged_.Set(1);
  return damage_ = Unreadable(name(), status);
}

void Stream::SetState(std::unique_ptr<StreamState> state) {
  state_ = std::move(state);
  Account();
}

void Stream::Account() {
  cache_.Clear();
  if (state_) seen_ = state_->sketch().seen();
  loaded_.Set(state_ ? 1 : 0);
  kept_elements_.Set(state_ ? static_cast<int64_t>(state_->sketch().stored_elements()) : 0);
  memory_bytes_.Set(static_cast<int64_t>(sizeof(Stream) + (state_ ? state_->EstimateBytes() : 0)));
  backlog_bytes_.Set(state_ ? static_cast<int64_t>(log_->backlog_bytes()) : 0);
}

absl::Status Stream::NoteWrite(absl::Status status) {
  if (status.ok()) return status;
  ++runtime_.totals.storage_failures;
  if (!absl::IsAborted(status)) return status;
  SetState(nullptr);  // The disk has the last word.
  return absl::UnavailableError(status.message());
}

void Stream::Sync(DoneStatus done) {
  ++runtime_.totals.unsynced_changes;
  log_->Sync([self = shared_from_this(), done = std::move(done)](const absl::Status& status) {
    --self->runtime_.totals.unsynced_changes;
    if (!status.ok()) {
      self->WhileOpen(Ignore, [self] { return self->NoteWrite(absl::AbortedError("")); });
    }
    done(status);
  });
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

absl::Status Stream::Apply(const Change& change) {
  FAIRPICK_RETURN_IF_ERROR(state_->Check(change, runtime_.limits));
  if (change.pushed.empty() && change.removed.empty() && change.producer.id.empty()) {
    return absl::OkStatus();
  }
  // Removals make room, so they pass.
  if (!change.pushed.empty()) FAIRPICK_RETURN_IF_ERROR(runtime_.CheckMemory(0));
  FAIRPICK_RETURN_IF_ERROR(NoteWrite(log_->Append(change, seen_ + std::ssize(change.pushed))));
  state_->Apply(change, runtime_.limits);
  runtime_.totals.pushed_elements += std::ssize(change.pushed);
  // The change is in the log whatever becomes of this, and the next one tries again.
  if (log_->WantsCheckpoint()) NoteWrite(log_->Checkpoint(state_->Save())).IgnoreError();
  Account();
  Tell([](StreamListener& listener) { listener.OnChange(); });
  return absl::OkStatus();
}

void Stream::Commit(ChangeSource source, Done<Receipt> done, DoneStatus applied) {
  const auto failed = [done, applied](const absl::Status& status) {
    if (applied) applied(status);
    done(status);
  };
  WithState(failed,
            [this, source = std::move(source), done = std::move(done),
             applied = std::move(applied)]() -> absl::Status {
              FAIRPICK_ASSIGN_OR_RETURN(Change change, source());
              change.now = Use();
              const bool duplicate = state_->HasApplied(change.producer);
              if (duplicate) {
                ++runtime_.totals.duplicate_batches;
              } else {
                FAIRPICK_RETURN_IF_ERROR(Apply(change));
              }
              if (applied) applied(absl::OkStatus());
              // A duplicate waits too: the original may not be durable yet.
              Sync([done, receipt = Receipt{seen_, duplicate}](const absl::Status& status) {
                status.ok() ? done(receipt) : done(status);
              });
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
    const Micros now = Use();
    std::shared_ptr<const Pool> pool = cache_.FindPool(request.window_length(), now);
    if (!pool) {
      pool = std::make_shared<Pool>(state_->sketch().Snapshot(now, request.window_length()));
      cache_.SetPool(pool, request.window_length());
    }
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
    const Pool pool = state_->sketch().Snapshot(std::max<Micros>(runtime_.clock(), last_use_));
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
    return absl::OkStatus();
  });
}

void Stream::Tell(absl::FunctionRef<void(StreamListener&)> news) {
  for (const std::weak_ptr<StreamListener>& listener : listeners_) {
    if (const auto alive = listener.lock()) news(*alive);
  }
}

void Stream::Unload() {
  WhileOpen(Ignore, [this] {
    if (state_ && log_->backlog_bytes() > 0) {
      FAIRPICK_RETURN_IF_ERROR(NoteWrite(log_->Checkpoint(state_->Save())));
    }
    SetState(nullptr);
    return absl::OkStatus();
  });
}

void Stream::Delete(If condition, std::function<void()> erased, const DoneStatus& done) {
  WhileOpen(done, [this, condition, erased = std::move(erased), done] {
    if (condition == If::kIdle) {
      Tell([this](StreamListener& /*open_call*/) { Use(); });
      if (IdleFor() < *config_.idle_timeout) return absl::AbortedError("the stream is in use");
    }
    FAIRPICK_RETURN_IF_ERROR(NoteWrite(log_->Erase()));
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
  SetState(nullptr);
  damaged_.Set(0);
  Tell([this](StreamListener& listener) { listener.OnClose(closed_); });
}

}  // namespace fairpick
