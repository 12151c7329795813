#include "server/streams/stream.h"

#include <utility>

#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "core/hold/census.h"

namespace fairpick {
namespace {

void Ignore(const absl::Status& /*status*/) {}

}  // namespace

Stream::Stream(const StoredStream& stored, Journal& journal, const Runtime& runtime)
    : runtime_(runtime),
      strand_(std::make_shared<Strand>(runtime.writers)),
      memory_(runtime.memory, Use::kStreams, sizeof(Stream)),
      activity_(runtime.clock, stored.changed_at),
      cache_(runtime.memory),
      indexer_(runtime.memory),
      replica_(stored, journal, runtime, {activity_, cache_, freshness_, listeners_, indexer_}),
      changes_silently_(journal.shared() || config()->window.kind == Window::Kind::kServerClock) {}

StoredStream Stream::Describe() const {
  if (!config_status().ok()) return {name(), config_status(), seen()};
  return {name(), *config(), seen()};
}

void Stream::WhileOpen(DoneStatus failed, std::function<absl::Status()> work) {
  strand_->Post([self = shared_from_this(), failed = std::move(failed), work = std::move(work)] {
    self->RunIfOpen(failed, work);
  });
}

void Stream::RunIfOpen(const DoneStatus& failed, absl::FunctionRef<absl::Status()> work) {
  FAIRPICK_ASSERT(strand_->IsCurrent() && (!closed_ || !loaded()));
  if (closed_) return failed(close_reason_);
  const absl::Status status = work();
  if (replica_.deleted()) CloseNow(status);
  if (!status.ok()) failed(status);
}

void Stream::WithState(DoneStatus failed, std::function<absl::Status()> work) {
  strand_->Post([self = shared_from_this(), step = Step{std::move(failed), std::move(work)}] {
    self->RunWithState(step);
  });
}

// While the stream waits for room, its strand stays free and its steps keep their order.
void Stream::RunWithState(Step step) {
  bool waits = false;
  RunIfOpen(step.failed, [&] {
    const absl::Status loading = awaiting_room_.empty() ? replica_.Load() : absl::OkStatus();
    waits = !awaiting_room_.empty() ||
            (absl::IsUnavailable(loading) && replica_.load_meter().ran_out());
    return waits ? absl::OkStatus() : loading.ok() ? step.work() : loading;
  });
  if (!waits) return;
  awaiting_room_.push_back(std::move(step));
  if (awaiting_room_.size() == 1) WaitForRoom();
}

void Stream::WaitForRoom() {
  LoadMeter& meter = replica_.load_meter();
  const auto resume = [this, &meter](const absl::Status& room) {
    for (Step& step : std::exchange(awaiting_room_, {}))
      room.ok() ? RunWithState(std::move(step)) : step.failed(room);
    if (awaiting_room_.empty()) meter.End();
  };
  runtime_.loads.Reserve(meter.room(), meter.expected_bytes(),
                         [self = shared_from_this(), resume](const absl::Status& room) {
                           self->strand_->Post([self, resume, room] { resume(room); });
                         });
}

void Stream::Create(std::unique_ptr<StreamState> state, const DoneStatus& done) {
  // The state counts toward the memory limit at once, which is safe while the strand is idle.
  FAIRPICK_ASSERT(!busy());
  replica_.SetState(std::move(state));
  const auto close_unless_ok = [self = shared_from_this(), done](const absl::Status& status) {
    if (!status.ok()) self->Close(status);
    done(status);
  };
  WhileOpen(done, [this, close_unless_ok] {
    absl::Status status = replica_.CreateLog();
    status.ok() ? Sync(close_unless_ok) : CloseNow(status);
    return status;
  });
}

void Stream::Flush(const DoneStatus& done) {
  WithState(done, [this, done] {
    Sync(done);
    return absl::OkStatus();
  });
}

void Stream::Revalidate(const DoneStatus& done, Micros max_staleness) {
  if (max_staleness > 0) {
    freshness_.NoteReader(max_staleness);
    if (freshness_.IsWithin(max_staleness) && !closed_) {
      Follow();
      return done(absl::OkStatus());
    }
  }
  WhileOpen(done, [this, done, begun = replica_.checks_begun()] {
    FAIRPICK_RETURN_IF_ERROR(replica_.Revalidate(begun));
    done(absl::OkStatus());
    return absl::OkStatus();
  });
}

void Stream::Follow() {
  if (!freshness_.WantsRenewal() || following_is_queued_.exchange(true)) return;
  WhileOpen(Ignore, [this, begun = replica_.checks_begun()] {
    absl::Status status = replica_.Revalidate(begun);
    if (status.ok() && loaded()) status = replica_.Load();
    following_is_queued_ = false;
    return status;
  });
}

void Stream::Commit(ChangeSource source, Done<Receipt> done, DoneStatus applied) {
  {
    MutexLock lock(pending_mutex_);
    pending_.push_back({std::move(source), std::move(done), std::move(applied)});
  }
  strand_->Post([self = shared_from_this()] { self->CommitPending(); });
}

std::optional<Stream::Pending> Stream::TakePending() {
  MutexLock lock(pending_mutex_);
  if (pending_.empty()) return std::nullopt;
  Pending first = std::move(pending_.front());
  pending_.pop_front();
  return first;
}

// What cannot be staged ends the run, and is answered after it.
void Stream::CommitPending() {
  std::vector<Pending> run;
  std::optional<Pending> next = TakePending();
  for (; next && awaiting_room_.empty() && replica_.MayStage(); next = TakePending()) {
    const absl::StatusOr<Change> change = next->source(*config());
    if (!change.ok() || !replica_.Stage(*change)) break;
    if (const DoneStatus applied = std::exchange(next->applied, nullptr)) applied(absl::OkStatus());
    run.push_back(*std::move(next));
  }
  if (!run.empty()) CommitRun(run);
  if (!next) return;
  if (run.empty()) return CommitAlone(*std::move(next));
  MutexLock lock(pending_mutex_);
  pending_.push_front(*std::move(next));
}

void Stream::CommitRun(const std::vector<Pending>& run) {
  const absl::StatusOr<std::vector<Receipt>> receipts = replica_.CommitRun();
  for (size_t i = 0; i < run.size(); ++i) {
    if (receipts.ok()) {
      Acknowledge(run[i].done, (*receipts)[i]);
    } else if (absl::IsAborted(receipts.status()) || absl::IsResourceExhausted(receipts.status())) {
      CommitAlone(run[i]);
    } else {
      run[i].done(receipts.status());
    }
  }
}

void Stream::CommitAlone(Pending pending) {
  const auto alone = std::make_shared<const Pending>(std::move(pending));
  const auto failed = [alone](const absl::Status& status) {
    if (alone->applied) alone->applied(status);
    alone->done(status);
  };
  const auto commit = [this, alone]() -> absl::Status {
    FAIRPICK_ASSIGN_OR_RETURN(const Change change, alone->source(*config()));
    FAIRPICK_ASSIGN_OR_RETURN(const Receipt receipt, replica_.Commit(change));
    if (alone->applied) alone->applied(absl::OkStatus());
    Acknowledge(alone->done, receipt);
    return absl::OkStatus();
  };
  RunWithState({failed, commit});
}

// A duplicate waits too: the original may not be durable yet.
void Stream::Acknowledge(const Done<Receipt>& done, const Receipt& receipt) {
  Sync([done, receipt](const absl::Status& status) { status.ok() ? done(receipt) : done(status); });
}

void Stream::Reconfigure(Reconfigurer reconfigure, const DoneStatus& done, bool reset_clock) {
  WithState(done, [this, reconfigure = std::move(reconfigure), done, reset_clock] {
    FAIRPICK_RETURN_IF_ERROR(replica_.Reconfigure(reconfigure, reset_clock));
    Sync(done);
    return absl::OkStatus();
  });
}

void Stream::Snapshot(std::optional<int64_t> window_length, int64_t least_version,
                      const Done<SummaryCache::Snapshot>& done, bool may_load) {
  if (auto found = cache_.FindPool(window_length, least_version, activity_.Use()))
    return done(*std::move(found));
  const auto take = [=, this] {
    const Micros now = activity_.Use();
    std::optional<SummaryCache::Snapshot> found =
        cache_.FindPool(window_length, least_version, now);
    if (!found) {
      const auto pool =
          std::make_shared<Pool>(replica_.state().holder().Snapshot(now, window_length));
      pool->audiences = {replica_.state().audience()};
      pool->now = runtime_.clock;
      pool->census = std::make_shared<Census>();
      indexer_.AddTo(*pool);
      found = cache_.SetPool(pool, window_length);
    }
    done(*std::move(found));
    return absl::OkStatus();
  };
  strand_->Post([self = shared_from_this(), step = Step{done, take}, may_load] {
    may_load || self->loaded() ? self->RunWithState(step)
                               : step.failed(absl::AbortedError("the stream is not in memory"));
  });
}

void Stream::Load(const Done<int64_t>& done) {
  if (const int64_t bytes = memory_bytes(); bytes > 0) return done(bytes);
  WithState(done, [this, done] {
    done(memory_bytes());
    return absl::OkStatus();
  });
}

void Stream::Outline(const Done<Pool>& done) {
  WithState(done, [this, done] {
    Pool pool = replica_.state().holder().Outline(activity_.Now());
    indexer_.AddTo(pool);
    done(std::move(pool));
    return absl::OkStatus();
  });
}

void Stream::Export(const Done<HeldExport>& done) {
  WithState(done, [this, done] {
    auto memory = std::make_shared<Reservation>(runtime_.memory, Use::kCopies);
    if (!memory->TrySet(memory_bytes())) return NoMemoryFor("this export");
    Config exported = *config();
    exported.aliases.clear();
    done(HeldExport{{std::move(exported), replica_.state().Save()}, std::move(memory)});
    return absl::OkStatus();
  });
}

void Stream::Listen(std::weak_ptr<StreamListener> listener) {
  const auto refuse = [listener](const absl::Status& reason) {
    if (const auto alive = listener.lock()) alive->OnClose(reason);
  };
  WhileOpen(refuse, [this, listener = std::move(listener)] {
    listeners_.Add(listener);
    return absl::OkStatus();
  });
}

void Stream::SendHeartbeat(Micros interval) {
  if (activity_.UnloggedFor() < interval) return;
  if (!activity_.UsedSinceLogged() && !listeners_.maybe_any()) return;
  if (heartbeat_is_queued_.exchange(true)) return;
  WhileOpen(Ignore, [this, interval] {
    heartbeat_is_queued_ = false;
    CountOpenCallsAsUse();
    return replica_.AppendHeartbeat(
        [&] { return activity_.UnloggedFor() >= interval && activity_.UsedSinceLogged(); });
  });
}

void Stream::Tidy() {
  if (!replica_.WantsTidying() || tidying_is_queued_.exchange(true)) return;
  WhileOpen(Ignore, [this] {
    tidying_is_queued_ = false;
    return replica_.Tidy();
  });
}

void Stream::Scrub() {
  if (!replica_.scrub_timer().Claim(runtime_.clock())) return;
  const auto release = [this](const absl::Status& /*status*/) {
    replica_.scrub_timer().Release(runtime_.clock());
  };
  WithState(release, [this, release] {
    FAIRPICK_RETURN_IF_ERROR(replica_.Scrub());
    release(absl::OkStatus());
    return absl::OkStatus();
  });
}

void Stream::TendIndex() {
  if (loaded() && config()->index && indexer_.Claim(cache_.version()))
    strand_->Post([self = shared_from_this()] { self->AdvanceIndex(); });
}

void Stream::AdvanceIndex() {
  if (!loaded() || !config()->index) return indexer_.Release();
  const Pool pool = replica_.state().holder().Snapshot(activity_.Now(), std::nullopt);
  Indexer::Work work = indexer_.Begin(config()->space(), pool.elements, cache_.version());
  if (!work) return indexer_.Release();
  runtime_.indexing.Post([self = shared_from_this(), work = std::move(work)] {
    if (self->closed()) return;
    self->strand_->Post([self, finish = work()] {
      const Indexer::Outcome outcome = finish();
      if (outcome.changed) self->cache_.Invalidate();
      outcome.has_more ? self->AdvanceIndex() : self->indexer_.Release();
    });
  });
}

void Stream::Unload() {
  if (unloading_is_queued_.exchange(true)) return;
  WhileOpen(Ignore, [this] {
    unloading_is_queued_ = false;
    return replica_.Unload();
  });
}

void Stream::Delete(std::optional<Micros> idle_grace, std::vector<AliasLink> dead_links,
                    std::function<void()> erased, const DoneStatus& done) {
  WhileOpen(done, [this, idle_grace, dead_links = std::move(dead_links), erased = std::move(erased),
                   done] {
    FAIRPICK_RETURN_IF_ERROR(replica_.Erase(idle_grace.has_value(), [&] {
      const std::shared_ptr<const Config> latest = config();
      for (const AliasLink& link : latest->aliases) {
        if (std::ranges::count(dead_links, link) == 0)
          return absl::FailedPreconditionError(latest->Owner() +
                                               " has an alias: move or delete that first");
      }
      CountOpenCallsAsUse();
      const std::optional<Micros> timeout =
          config()->idle_timeout;  // Another node may have changed it.
      const bool in_use = idle_grace && (!timeout || activity_.IdleFor() < *timeout + *idle_grace);
      return in_use ? absl::FailedPreconditionError("the stream is in use") : absl::OkStatus();
    }));
    erased();
    CloseNow(absl::NotFoundError(config()->Owner() + " was deleted"));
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

void Stream::Sync(DoneStatus done) {
  FAIRPICK_ASSERT(strand_->IsCurrent());
  ++runtime_.totals.unsynced_changes;
  replica_.Sync([self = shared_from_this(), done = std::move(done)](const absl::Status& status) {
    --self->runtime_.totals.unsynced_changes;
    ++self->runtime_.totals.synced_changes;
    if (!status.ok()) {
      ++self->runtime_.totals.storage_failures;
      self->strand_->Post([self] { self->replica_.SetState(nullptr); });
    }
    done(status);
  });
}

void Stream::CountOpenCallsAsUse() {
  FAIRPICK_ASSERT(strand_->IsCurrent());
  if (listeners_.DropEnded()) activity_.Use();
}

void Stream::CloseNow(absl::Status reason) {
  FAIRPICK_ASSERT(strand_->IsCurrent() && !closed_ && !reason.ok());
  close_reason_ = std::move(reason);
  closed_ = true;
  replica_.Close();
  listeners_.NotifyClose(close_reason_);
}

}  // namespace fairpick
