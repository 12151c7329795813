// How a replica keeps its state in memory: it loads it, catches up, saves it and frees it.

#include "server/streams/replica.h"

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/time/clock.h"
#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/streams/read_ahead.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

// How long a change goes on trying while other processes write to its stream.
constexpr absl::Duration kRetryFor = absl::Seconds(10);

// Removals can move far more bytes than they log, and the next checkpoint has to write those.
constexpr size_t kMostUnsavedBytes = 4 << 20;

constexpr int64_t kOverdueBacklog = 16;  // Times the state.

// Logs the cause, if there is one, and returns it with the stream's name.
absl::Status Unreadable(const std::string& name, const absl::Status& cause) {
  if (cause.ok()) return cause;
  absl::Status damage =
      Prefixed(absl::StrCat("stream ", Quote(name),
                            absl::IsDataLoss(cause) ? " is damaged" : " is unreadable"),
               cause);
  spdlog::error("{}", Printable(damage.message()));
  return damage;
}

// Takes from the state in memory whatever parts it has, and fetches the others ahead of their use.
Parts QuickToLoad(Parts parts, const StreamState* at_hand) {
  if (parts.empty()) return parts;
  absl::flat_hash_map<std::string, Part> own;
  if (at_hand != nullptr) {
    for (const SavedState mine = at_hand->Save(); const Part& part : mine.parts)
      own[part.name] = part;
  }
  for (Part& part : parts) {
    if (const auto found = own.find(part.name); found != own.end()) part = found->second;
  }
  return ReadingAhead(std::move(parts));
}

}  // namespace

Replica::Replica(const StoredStream& stored, Journal& journal, const Runtime& runtime,
                 Observers observers)
    : runtime_(runtime),
      observers_(observers),
      config_status_(Unreadable(stored.name, stored.config.status())),
      name_(stored.name),
      config_(std::make_shared<Config>(stored.config.value_or(Config{.name = stored.name}))),
      log_(journal.LogOf(stored)),
      damage_(config_status_),
      load_meter_(runtime.memory, runtime.loads),
      seen_(stored.seen),
      loaded_(runtime.totals.loaded_streams),
      damaged_(runtime.totals.damaged_streams, config_status_.ok() ? 0 : 1),
      kept_elements_(runtime.totals.kept_elements),
      values_behind_(runtime.totals.values_behind),
      backlog_bytes_(runtime.totals.backlog_bytes),
      memory_(runtime.memory, Use::kStreams) {
  log_->set_head_meter([this](int64_t bytes) { return load_meter_.NoteHead(bytes); });
  NoteLog();
}

std::shared_ptr<const Config> Replica::config() const {
  MutexLock lock(config_mutex_);
  return config_;
}

void Replica::SetConfig(Config config) {
  if (state_) state_->Reconfigure(config);
  if (config_->index && !config.index) observers_.indexer.Clear();
  MutexLock lock(config_mutex_);
  config_ = std::make_shared<Config>(std::move(config));
}

absl::Status Replica::RefreshConfig() {
  FAIRPICK_ASSIGN_OR_RETURN(std::optional<Config> stored, log_->ReadNewConfig());
  if (stored) SetConfig(*std::move(stored));
  return absl::OkStatus();
}

const StreamState& Replica::state() const {
  FAIRPICK_ASSERT(state_ && damage_.ok());
  return *state_;
}

void Replica::SetState(std::unique_ptr<StreamState> state) {
  if (state_) load_meter_.Expect(memory_bytes());
  state_ = std::move(state);
  state_ && state_->holder().seen() > 0 ? tidy_timer_.NoteLoaded(runtime_.clock(), *config_)
                                        : tidy_timer_.Stop();
  OnStateChanged();
}

void Replica::OnStateChanged() {
  FAIRPICK_ASSERT(damage_.ok() || !state_);
  if (!state_) observers_.indexer.Clear();
  observers_.cache.Invalidate();
  if (!state_) observers_.cache.NoteUnloaded(memory_bytes());
  Recount();
}

void Replica::Recount() {
  values_behind_.Set(state_ ? state_->audience()->values_behind() : 0);
  if (state_) seen_ = state_->holder().seen();
  loaded_.Set(state_ ? 1 : 0);
  kept_elements_.Set(state_ ? static_cast<int64_t>(state_->holder().stored_elements()) : 0);
  memory_.Set(state_ ? static_cast<int64_t>(state_->EstimateBytes()) : 0);
  backlog_bytes_.Set(state_ ? static_cast<int64_t>(log_->backlog_bytes()) : 0);
}

absl::Status Replica::CreateLog() {
  // Only an imported state is large, and building it has just given back as much.
  const Reservation copies(runtime_.memory, Use::kCopies, BytesToSave());
  absl::Status status = AfterWrite(log_->Create(*config_, Saver(), seen_));
  return absl::IsAborted(status) ? absl::NotFoundError("another process has taken the name")
                                 : status;
}

absl::Status Replica::Load() {
  FAIRPICK_RETURN_IF_ERROR(damage_);
  if (state_ && !behind_) return absl::OkStatus();
  const auto restore = [&](const SavedState& saved) {
    const Parts parts = load_meter_.Metered(QuickToLoad(saved.parts, state_.get()));
    FAIRPICK_ASSIGN_OR_RETURN(state_, StreamState::Load(*config_, saved.head, parts));
    rewritten_when_saved_ = 0;
    if (state_->holder().stored_elements() > 0) tidy_timer_.NoteLoaded(runtime_.clock(), *config_);
    return absl::OkStatus();
  };
  const auto replay = [&](const Change& change) {
    Apply(change);
    return load_meter_.NoteState(static_cast<int64_t>(state_->EstimateBytes()) - memory_bytes());
  };
  const bool catching_up = state_ != nullptr;
  FAIRPICK_RETURN_IF_ERROR(load_meter_.Begin(/*may_fail=*/!catching_up));
  absl::Status status = catching_up ? log_->CatchUp(*config_, restore, replay)
                                    : log_->Load(*config_, restore, replay);
  if (status.ok()) status = CheckSeen();
  if (status.ok()) status = RefreshConfig();
  if (!status.ok() && !catching_up) state_.reset();
  behind_ = !status.ok();
  if (!catching_up) loaded_at_ = runtime_.clock();
  OnStateChanged();
  load_meter_.End();
  if (catching_up) observers_.listeners.NotifyChange();
  return AfterRead(status);
}

absl::Status Replica::CheckSeen() const {
  const int64_t loaded = state_->holder().seen();
  const int64_t logged = log_->seen().value_or(loaded);
  if (loaded == logged) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("its records hold ", loaded, " pushes, but ", logged, " were logged"));
}

void Replica::CheckpointIfDue() {
  const size_t rewritten = state_->holder().rewritten_bytes();
  const bool moved_much =
      rewritten - rewritten_when_saved_ > kMostUnsavedBytes && log_->backlog_bytes() > 0;
  if (!moved_much && !log_->WantsCheckpoint()) return;
  Reservation copies(runtime_.memory, Use::kCopies);
  if (!ReserveForSaving(copies)) return;
  rewritten_when_saved_ = rewritten;
  // The change is in the log even if the checkpoint fails, and a later change tries again.
  AfterWrite(log_->Checkpoint(Saver())).IgnoreError();
}

int64_t Replica::BytesToSave() const {
  const bool is_copied = !state_->holder().saves_in_parts() && log_->copies_head();
  return is_copied ? 2 * memory_bytes() : 0;
}

bool Replica::ReserveForSaving(Reservation& copies) const {
  const int64_t bytes = BytesToSave();
  // A slow export must not let the log grow without end.
  if (std::cmp_greater(log_->backlog_bytes(), kOverdueBacklog * memory_bytes())) copies.Set(bytes);
  return copies.TrySet(bytes);
}

absl::Status Replica::CheckLog() {
  const int64_t check = ++checks_begun_;
  const Micros begun_at = Freshness::Now();
  const absl::StatusOr<bool> behind = log_->Behind();
  FAIRPICK_RETURN_IF_ERROR(AfterRead(behind.ok() ? RefreshConfig() : behind.status()));
  last_good_check_ = check;
  behind_ = *behind;
  if (behind_) observers_.cache.Invalidate();
  observers_.freshness.Prove(begun_at);
  return absl::OkStatus();
}

absl::Status Replica::Revalidate(int64_t begun) {
  absl::Status status = last_good_check_ > begun ? absl::OkStatus() : CheckLog();
  return status == damage_ ? absl::OkStatus() : status;
}

absl::Status Replica::Scrub() {
  return RetryWhileBehind([&] {
    FAIRPICK_RETURN_IF_ERROR(CheckLog());
    FAIRPICK_RETURN_IF_ERROR(Load());
    if (!log_->WantsScrub()) return absl::OkStatus();
    absl::Status status = AfterWrite(log_->Scrub(Saver()));
    Recount();
    return status;
  });
}

absl::Status Replica::Unload() {
  Reservation copies(runtime_.memory, Use::kCopies);
  if (!state_ || !ReserveForSaving(copies)) return absl::OkStatus();
  const absl::Status status = log_->PrepareUnload(Saver());
  // A full disk can still be read.
  if (status.ok() || absl::IsResourceExhausted(status) || !log_->keeps_state_on_failure())
    SetState(nullptr);
  return absl::IsNotFound(status) ? AfterRead(status) : AfterWrite(status);
}

absl::Status Replica::Erase(bool as_idle, absl::FunctionRef<absl::Status()> allowed) {
  return RetryWhileBehind([&] {
    FAIRPICK_RETURN_IF_ERROR(Revalidate(checks_begun_));
    FAIRPICK_RETURN_IF_ERROR(allowed());
    absl::Status status = AfterWrite(as_idle ? log_->EraseAsIdle() : log_->Erase());
    if (absl::IsResourceExhausted(status)) observers_.activity.Use();
    return status;
  });
}

void Replica::Close() {
  SetState(nullptr);
  damaged_.Set(0);
}

absl::Status Replica::RetryWhileBehind(absl::FunctionRef<absl::Status()> attempt) {
  absl::Status status = attempt();
  if (!absl::IsAborted(status)) return status;
  for (const absl::Time deadline = absl::Now() + kRetryFor; absl::Now() < deadline;) {
    FAIRPICK_ASSERT(behind_);
    status = attempt();
    if (!absl::IsAborted(status)) return status;
  }
  return absl::UnavailableError("other nodes keep writing to " + config_->Owner());
}

void Replica::NoteLog() {
  observers_.activity.NoteLogged(log_->changed_at());
  scrub_timer_.Set(log_->WantsScrub(), runtime_.clock());
}

absl::Status Replica::AfterRead(const absl::Status& status) {
  NoteLog();
  if (absl::IsNotFound(status)) {
    deleted_ = true;
    return absl::NotFoundError(config_->Owner() + " was deleted");
  }
  if (!absl::IsDataLoss(status) && !absl::IsFailedPrecondition(status)) return status;
  if (damage_.ok()) damage_ = Unreadable(name_, status);
  damaged_.Set(1);
  SetState(nullptr);
  return damage_;
}

absl::Status Replica::AfterWrite(absl::Status status) {
  NoteLog();
  if (absl::IsAborted(status)) {
    behind_ = true;
    observers_.cache.Invalidate();
  } else if (!status.ok()) {
    ++runtime_.totals.storage_failures;
    if (log_->diverged()) SetState(nullptr);
  }
  return status;
}

}  // namespace fairpick
