// How a Stream keeps its state in step with its log.

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "core/status_macros.h"
#include "core/text.h"
#include "server/streams/stream.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

// How long a change goes on trying while other processes write to its stream.
constexpr absl::Duration kContendFor = absl::Seconds(10);

}  // namespace

absl::Status Stream::Unreadable(const std::string& name, const absl::Status& cause) {
  if (cause.ok()) return cause;
  absl::Status damage =
      Prefixed(absl::StrCat("stream ", Quote(name),
                            absl::IsDataLoss(cause) ? " is damaged" : " is unreadable"),
               cause);
  spdlog::error("{}", Printable(damage.message()));
  return damage;
}

absl::Status Stream::Load() {
  FAIRPICK_RETURN_IF_ERROR(damage_);
  if (state_ && !behind_) return absl::OkStatus();
  const auto restore = [&](absl::string_view bytes) {
    FAIRPICK_ASSIGN_OR_RETURN(state_, StreamState::Load(config_, bytes));
    return absl::OkStatus();
  };
  const auto replay = [&](const Change& change) {
    state_->Apply(change, runtime_.limits);
    return absl::OkStatus();
  };
  absl::Status status;
  if (state_) {
    status = log_->CatchUp(config_, restore, replay);
    Tell([](StreamListener& listener) { listener.OnChange(); });
  } else {
    FAIRPICK_RETURN_IF_ERROR(runtime_.CheckMemory(0));
    status = log_->Load(config_, restore, replay);
    if (!status.ok()) state_.reset();
  }
  behind_ = !status.ok();
  Account();
  return NoteRead(status);
}

absl::Status Stream::LookAtLog() {
  const int64_t look = ++looks_begun_;
  const absl::StatusOr<bool> behind = log_->Behind();
  FAIRPICK_RETURN_IF_ERROR(NoteRead(behind.status()));
  last_good_look_ = look;
  behind_ = *behind;
  if (behind_) cache_.Clear();
  return absl::OkStatus();
}

absl::Status Stream::NoteRead(const absl::Status& status) {
  changed_at_ = std::max<Micros>(changed_at_, log_->changed_at());
  UsedAt(changed_at_);
  if (absl::IsNotFound(status)) {
    CloseNow(absl::NotFoundError(config_.Owner() + " was deleted"));
    return closed_;
  }
  if (!absl::IsDataLoss(status) && !absl::IsFailedPrecondition(status)) return status;
  if (damage_.ok()) damage_ = Unreadable(name(), status);
  damaged_.Set(1);
  SetState(nullptr);
  return damage_;
}

absl::Status Stream::NoteWrite(absl::Status status) {
  changed_at_ = std::max<Micros>(changed_at_, log_->changed_at());
  if (status.ok() || (runtime_.shared && absl::IsAborted(status))) return status;
  ++runtime_.totals.storage_failures;
  if (!absl::IsAborted(status)) return status;
  SetState(nullptr);  // The disk has the last word.
  return absl::UnavailableError(status.message());
}

absl::Status Stream::Contend(absl::FunctionRef<absl::Status()> attempt) {
  absl::Status status = attempt();
  if (!runtime_.shared) return status;
  const absl::Time deadline = absl::Now() + kContendFor;
  while (absl::IsAborted(status)) {
    if (absl::Now() > deadline) {
      return absl::UnavailableError("other nodes keep writing to " + config_.Owner());
    }
    behind_ = true;
    status = attempt();
  }
  return status;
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

absl::Status Stream::Record(const Change& change) {
  FAIRPICK_RETURN_IF_ERROR(NoteWrite(log_->Append(change, seen_ + std::ssize(change.pushed))));
  state_->Apply(change, runtime_.limits);
  runtime_.totals.pushed_elements += std::ssize(change.pushed);
  // The change is in the log whatever becomes of this, and the next one tries again.
  if (log_->WantsCheckpoint()) NoteWrite(log_->Checkpoint(state_->Save())).IgnoreError();
  Account();
  Tell([](StreamListener& listener) { listener.OnChange(); });
  return absl::OkStatus();
}

void Stream::Sync(DoneStatus done) {
  ++runtime_.totals.unsynced_changes;
  log_->Sync([self = shared_from_this(), done = std::move(done)](const absl::Status& status) {
    --self->runtime_.totals.unsynced_changes;
    if (!status.ok()) {
      ++self->runtime_.totals.storage_failures;
      self->strand_->Post([self] { self->SetState(nullptr); });  // The disk has the last word.
    }
    done(status);
  });
}

void Stream::Refresh(const DoneStatus& done) {
  // One look that began after this call serves it, however many others wait as well.
  WhileOpen(done, [this, done, begun = looks_begun_.load()] {
    absl::Status status = last_good_look_ > begun ? absl::OkStatus() : LookAtLog();
    if (!status.ok() && status != damage_) return status;
    done(absl::OkStatus());
    return absl::OkStatus();
  });
}

void Stream::Unload() {
  WhileOpen(Ignore, [this] {
    const auto checkpoint = [this] { return NoteWrite(log_->Checkpoint(state_->Save())); };
    const bool has_backlog = state_ && log_->backlog_bytes() > 0;
    if (has_backlog && !runtime_.shared) FAIRPICK_RETURN_IF_ERROR(checkpoint());
    // A shared journal's trouble must not fill memory, and a later writer makes its own checkpoint.
    if (has_backlog && runtime_.shared && LookAtLog().ok() && !behind_ &&
        absl::IsAborted(checkpoint())) {
      LookAtLog().IgnoreError();  // If that was a deletion, the log takes back what it wrote.
    }
    log_->DropSpare();
    SetState(nullptr);
    return absl::OkStatus();
  });
}

}  // namespace fairpick
