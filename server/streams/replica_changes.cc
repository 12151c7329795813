// How a replica makes changes: it checks them, appends them to the log in runs, and applies them.

#include <algorithm>
#include <utility>

#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "server/storage/record.h"
#include "server/streams/replica.h"

namespace fairpick {
namespace {

// A run holds up the stream's readers.
constexpr size_t kMostRunBytes = 32 << 20;
constexpr Micros kLongestRun = 50'000;

// A push or a removal of nothing, from no producer, is answered but not logged.
bool IsIdle(const Change& change) {
  const auto* const removal = change.As<Change::Remove>();
  return change.producer.id.empty() &&
         (removal != nullptr ? removal->ids.empty()
                             : change.As<Change::Push>() != nullptr && change.pushed().empty());
}

}  // namespace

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
  const bool lacks_room = tidies && !Shrink();
  tidy_timer_.NoteChange(change, *config_, tidies && state_->EstimateBytes() < before,
                         state_->holder().has_put_off_tidying());
  if (lacks_room) tidy_timer_.NoteUnfinished(runtime_.clock());
  return receipt;
}

bool Replica::Shrink() {
  Reservation copy(runtime_.memory, Use::kCopies);
  return state_->Shrink([&](size_t bytes) { return copy.TrySet(static_cast<int64_t>(bytes)); });
}

}  // namespace fairpick
