#include "server/streams/replica.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/time/clock.h"
#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/storage/record.h"
#include "server/streams/read_ahead.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

// How long a change goes on trying while other processes write to its stream.
constexpr absl::Duration kRetryFor = absl::Seconds(10);

// Removals can move far more bytes than they log, and the next checkpoint has to write those.
constexpr size_t kMostUnsavedBytes = 4 << 20;

constexpr int64_t kOverdueBacklog = 16;  // Times the state.

// A run holds up the stream's readers.
constexpr size_t kMostRunBytes = 32 << 20;
constexpr Micros kLongestRun = 50'000;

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

// A push or a removal of nothing, from no producer, is answered but not logged.
bool IsIdle(const Change& change) {
  const auto* const removal = change.As<Change::Remove>();
  return change.producer.id.empty() &&
         (removal != nullptr ? removal->ids.empty()
                             : change.As<Change::Push>() != nullptr && change.pushed().empty());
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

absl::StatusOr<Receipt> Replica::Commit(Change change) {
  Receipt receipt;
  bool checked_log = false;
  FAIRPICK_RETURN_IF_ERROR(RetryWhileBehind([&] {
    FAIRPICK_RETURN_IF_ERROR(Load());
    change.now = observers_.activity.Use();
    receipt = state_->FindDuplicate(change).value_or(Receipt{seen_});
    absl::Status valid =
        receipt.duplicate ? absl::OkStatus() : state_->Check(change, runtime_.limits);
    if (valid.ok() && !receipt.duplicate) valid = CheckRoom(change);
    if (receipt.duplicate || IsIdle(change) || !valid.ok()) {
      // With nothing to append, no refusal would show that this answer rests on an old state.
      if (std::exchange(checked_log, true)) return valid;
      FAIRPICK_RETURN_IF_ERROR(CheckLog());
      return behind_ ? absl::AbortedError("the state was behind the log") : valid;
    }
    FAIRPICK_ASSIGN_OR_RETURN(receipt, CommitAlone(change));
    return absl::OkStatus();
  }));
  if (receipt.duplicate) ++runtime_.totals.duplicate_batches;
  return receipt;
}

bool Replica::MayStage() const {
  if (!state_ || behind_) return false;
  const Holder& holder = state_->holder();
  if (holder.saves_in_parts() && !holder.checks_batches_alone()) return false;
  // The log keeps the run of a state with parts until the checkpoint after the next.
  const size_t most_bytes = holder.saves_in_parts()
                                ? std::clamp<size_t>(memory_bytes() / 8, 1 << 20, kMostRunBytes)
                                : kMostRunBytes;
  if (run_) return run_->bytes < most_bytes && Freshness::Now() - run_->begun_at < kLongestRun;
  return log_->joins_changes();
}

// A state without parts is changed ahead of the log, since what a run leaves of it is often smaller
// than the run, and it is quick to load again if that fails.
bool Replica::Stage(Change change) {
  absl::Span<const Change> unapplied;
  if (run_ && !state_->holder().saves_in_parts()) ApplyRun(*run_);
  if (run_) unapplied = absl::MakeSpan(run_->changes).subspan(run_->receipts.size());
  change.now = observers_.activity.Use();
  // Only pushes and removals can be checked before the changes ahead of them have been applied.
  if (change.As<Change::Push>() == nullptr && change.As<Change::Remove>() == nullptr) return false;
  if (IsIdle(change) || !state_->Check(change, runtime_.limits, unapplied).ok() ||
      !CheckRoom(change, run_ ? run_->unapplied_bytes : 0).ok())
    return false;
  if (!run_) run_ = std::make_unique<Run>();
  const size_t bytes = EstimateRecordBytes({&change, 1});
  run_->bytes += bytes;
  run_->unapplied_bytes += bytes;
  run_->changes.push_back(change);
  return true;
}

void Replica::ApplyRun(Run& run) {
  while (run.receipts.size() < run.changes.size())
    run.receipts.push_back(Apply(run.changes[run.receipts.size()]));
  run.unapplied_bytes = 0;
  memory_.Set(static_cast<int64_t>(state_->EstimateBytes()));
}

absl::StatusOr<std::vector<Receipt>> Replica::CommitRun() {
  const std::unique_ptr<Run> run = std::move(run_);
  Reservation copies(runtime_.memory, Use::kCopies);
  StreamLog::Outcome outcome;
  if (!run->receipts.empty()) {
    ApplyRun(*run);
    outcome = [&] {
      return ReserveForSaving(copies) ? std::optional(state_->Save()) : std::nullopt;
    };
  }
  int64_t pushed = 0;
  for (const Change& change : run->changes) pushed += std::ssize(change.pushed());
  const absl::Status status = AfterWrite(log_->Append(run->changes, seen_ + pushed, outcome));
  copies.Set(0);
  if (!status.ok() && outcome) SetState(nullptr);
  FAIRPICK_RETURN_IF_ERROR(status);
  ApplyRun(*run);
  for (const Receipt& receipt : run->receipts) {
    runtime_.totals.late_elements += receipt.late;
    runtime_.totals.impressions_not_held += receipt.not_held;
  }
  for (const Change& change : run->changes) {
    if (const auto* impress = change.As<Change::Impress>())
      runtime_.totals.impressions += std::ssize(impress->impressions.ids);
  }
  runtime_.totals.pushed_elements += pushed;
  CheckpointIfDue();
  std::ranges::any_of(run->receipts, &Receipt::changed_elements) ? OnStateChanged() : Recount();
  observers_.freshness.Prove(run->begun_at);  // The log would have refused if it had had more.
  if (run->changes.back().As<Change::Impress>() == nullptr) observers_.listeners.NotifyChange();
  return std::move(run->receipts);
}

absl::StatusOr<Receipt> Replica::CommitAlone(const Change& change) {
  FAIRPICK_ASSERT(state_ && !behind_ && seen_ == state_->holder().seen());
  run_ = std::make_unique<Run>(Run{.changes = {change}});
  FAIRPICK_ASSIGN_OR_RETURN(const std::vector<Receipt> receipts, CommitRun());
  return receipts[0];
}

absl::Status Replica::CheckRoom(const Change& change, size_t staged_bytes) const {
  const size_t bytes = state_->MostGrowth(change);
  if (bytes == 0) return absl::OkStatus();
  const auto staged = static_cast<int64_t>(2 * staged_bytes);
  return runtime_.memory.CheckPush(*config_, memory_bytes(), static_cast<int64_t>(bytes) + staged,
                                   [&] { return state_->EstimateGrowth(change) + staged; });
}

absl::Status Replica::Reconfigure(const Reconfigurer& reconfigure, bool reset_clock) {
  return RetryWhileBehind([&] {
    FAIRPICK_RETURN_IF_ERROR(CheckLog());
    FAIRPICK_RETURN_IF_ERROR(Load());
    FAIRPICK_ASSIGN_OR_RETURN(const Config updated, reconfigure(*config_));
    FAIRPICK_RETURN_IF_ERROR(runtime_.limits.Check(updated));
    const bool differs = updated != *config_;
    if (!differs && !reset_clock) return absl::OkStatus();
    const Change::Reconfigure what{
        differs ? &updated : nullptr, reset_clock,
        updated.audience != config_->audience ? &updated.audience : nullptr};
    return CommitAlone({.what = what, .now = observers_.activity.Use()}).status();
  });
}

absl::Status Replica::Tidy() {
  absl::Status status = RetryWhileBehind([&] {
    if (state_) FAIRPICK_RETURN_IF_ERROR(Load());
    if (!state_ || !WantsTidying()) return absl::OkStatus();
    return CommitAlone({.what = Change::Tidy(), .now = observers_.activity.Now()}).status();
  });
  if (!status.ok()) tidy_timer_.Postpone(runtime_.clock());
  return status;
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

absl::Status Replica::AppendHeartbeat(absl::FunctionRef<bool()> wanted) {
  return RetryWhileBehind([&] {
    if (!wanted()) return absl::OkStatus();
    FAIRPICK_RETURN_IF_ERROR(Load());
    return CommitAlone(
               {.what = Change::Tidy{.is_heartbeat = true}, .now = observers_.activity.Now()})
        .status();
  });
}

Receipt Replica::Apply(const Change& change) {
  if (change.new_config() != nullptr) SetConfig(*change.new_config());
  const bool tidies = change.As<Change::Tidy>() != nullptr;
  const size_t before = tidies ? state_->EstimateBytes() : 0;
  Receipt receipt = state_->Apply(change, runtime_.limits);
  Reservation copy(runtime_.memory, Use::kCopies);
  const auto reserve = [&](size_t bytes) { return copy.TrySet(static_cast<int64_t>(bytes)); };
  const bool lacks_room = tidies && !state_->Shrink(reserve);
  tidy_timer_.NoteChange(change, *config_, tidies && state_->EstimateBytes() < before,
                         state_->holder().has_put_off_tidying());
  if (lacks_room) tidy_timer_.NoteUnfinished(runtime_.clock());
  return receipt;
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
