#include "server/storage/nats/nats_log.h"

#include <algorithm>
#include <random>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "core/base/assert.h"
#include "core/base/status_macros.h"
#include "core/codec/model_codec.h"
#include "server/storage/nats/chain.h"
#include "server/storage/nats/manifest.h"
#include "server/storage/nats/reading.h"
#include "server/storage/record.h"

namespace fairpick::nats {
namespace {

using Kind = Chain::Kind;

// Loading takes a round trip for each entry, in which about so many bytes could be read.
constexpr int64_t kBytesPerRoundTrip = 16 << 10;
constexpr int64_t kLeastBacklogEntries = 500;
constexpr int64_t kMostBacklogEntries = 5'000;
constexpr int kTrimsPerThoroughOne = 32;
constexpr absl::Duration kContestLasts = absl::Seconds(2);
constexpr int kMaxAttempts = 10;
// A node that has lost twice running asks the others to wait this long, or it might never win.
constexpr absl::Duration kTurn = absl::Milliseconds(30);
constexpr absl::Duration kRivalsLastWrite = absl::Milliseconds(2);

uint64_t NewIncarnation() {
  std::random_device random;
  return (uint64_t{random()} << 32 | random()) | 1;
}

// Invariant: applied_ is never past end_, and a write is tried only while the two are equal.
class NatsLog final : public StreamLog {
 public:
  NatsLog(Shard& shard, const StoredStream& stream)
      : name_(stream.name),
        chain_(shard, stream.name),
        incarnation_(stream.incarnation),
        wanted_scrub_(stream.wants_scrub) {}

  absl::Status Create(const Config& config, Save save, int64_t seen) override {
    FAIRPICK_ASSIGN_OR_RETURN(end_, chain_.ReadEnd({}));
    if (end_.alive()) return absl::AbortedError("the name is taken");
    incarnation_ = NewIncarnation();
    Entry entry{.position = {1}, .incarnation = incarnation_, .changed_at = Now(), .seen = seen};
    FAIRPICK_ASSIGN_OR_RETURN(
        entry.config, Write(Kind::kConfig, 0, [&](Encoder& out) { PutConfig(config, out); }));
    const absl::StatusOr<Written> first = WriteCheckpoint(entry, save(nullptr));
    if (first.ok()) entry.checkpoint = first->checkpoint;
    absl::Status status = first.ok() ? chain_.Extend(end_, std::move(entry)) : first.status();
    if (status.ok()) applied_ = end_.entry->position;
    if (!first.ok() || absl::IsAborted(status) || absl::IsResourceExhausted(status))
      chain_.DropBlobs(incarnation_);
    return status;
  }

  absl::Status Load(const Config& config, Restore restore, Replay replay) override {
    applied_ = {};
    return CatchUp(config, restore, replay);
  }

  absl::Status CatchUp(const Config& config, Restore restore, Replay replay) override {
    // Only a surprise needs the barrier: the caller's freshness comes from Behind() or the fence.
    if (const absl::Status status = ReadEnd(); !status.ok()) {
      FAIRPICK_RETURN_IF_ERROR(absl::IsUnavailable(status) ? status : Behind().status());
    }
    for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
      const int64_t checkpointed = end_.entry->checkpoint.after.number;
      absl::Status status =
          Follow(chain_, parts_, *end_.entry, {config, head_meter_, restore, replay}, applied_);
      if (!absl::IsDataLoss(status)) return status;
      // What is missing is no loss if the stream has been checkpointed or deleted meanwhile.
      FAIRPICK_RETURN_IF_ERROR(Behind().status());
      if (end_.entry->checkpoint.after.number == checkpointed && attempt > 0) return status;
    }
    return absl::UnavailableError("the log is trimmed faster than this node can read it");
  }

  absl::StatusOr<bool> Behind() override {
    absl::Status status;
    // A leader that is just leaving may give one wrong answer, so bad news must come twice.
    for (int attempt = 0; attempt < 2 && (attempt == 0 || !status.ok()); ++attempt) {
      FAIRPICK_RETURN_IF_ERROR(chain_.shard().Barrier());
      status = ReadEnd();
      if (absl::IsUnavailable(status)) return status;
    }
    end_is_damaged_ = IsDamage(status);
    if (absl::IsNotFound(status)) DropUnusedParts();
    FAIRPICK_RETURN_IF_ERROR(status);
    return applied_.number != end_.entry->position.number;
  }

  // A run that loses to another node costs far more than a single change does.
  bool joins_changes() const override { return absl::Now() >= contested_until_; }

  absl::Status Append(absl::Span<const Change> changes, int64_t seen,
                      const Outcome& outcome) override {
    if (!Current()) return absl::AbortedError("the log has more");
    GiveWay();
    const size_t bytes = EstimateRecordBytes(changes);
    const std::optional<SavedState> state =
        outcome && IsCheckpointCheaper(bytes) ? outcome() : std::nullopt;
    if (state) unannounced_.reset();
    Entry entry = NextEntry();
    const Change& last = changes.back();
    const auto* const tidy = last.As<Change::Tidy>();
    if (tidy == nullptr || tidy->is_heartbeat)
      entry.changed_at = std::max({entry.changed_at, last.now, Now()});
    entry.seen = seen;
    if (std::ranges::any_of(changes, &Change::forgets)) entry.forgot = kEndless;
    if (state) return ExtendByCheckpoint(std::move(entry), *state);

    std::string record =
        SealChanges(chain_.PlaceOf(Kind::kChange, incarnation_, entry.position.number), changes);
    // A heartbeat may be all that keeps a stream from seeming idle, and a full store can be mended.
    if (tidy == nullptr && last.new_config() == nullptr)
      FAIRPICK_RETURN_IF_ERROR(chain_.shard().TakeRoom(record.size(), Shard::For::kChange));
    if (last.new_config() != nullptr) {
      FAIRPICK_ASSIGN_OR_RETURN(entry.config, Write(Kind::kConfig, 0, [&](Encoder& out) {
                                  PutConfig(*last.new_config(), out);
                                }));
    }
    entry.log_bytes += std::ssize(record);
    FAIRPICK_ASSIGN_OR_RETURN(entry.change,
                              chain_.WriteBlob(Kind::kChange, incarnation_, std::move(record)));
    FAIRPICK_RETURN_IF_ERROR(Extend(entry, entry.change.parts));
    if (last.new_config() != nullptr) known_config_ = entry.config;
    return absl::OkStatus();
  }

  absl::Status Checkpoint(Save save) override {
    if (!Current()) return absl::AbortedError("the log has more");
    // Checkpoints go by their last entry, so no two may have the same.
    if (end_.entry->checkpoint.after.number == applied_.number) return absl::OkStatus();
    FAIRPICK_ASSIGN_OR_RETURN(unannounced_, WriteCheckpoint(*end_.entry, save(nullptr)));
    // If another node comes first, this node's next entry announces it.
    return Extend(NextEntry(), unannounced_->checkpoint.state.parts);
  }

  bool WantsScrub() const override {
    return end_.entry ? end_.entry->wants_scrub() : wanted_scrub_;
  }

  // It makes checkpoints until even the oldest that stays comes after the entry that forgot. Each
  // step goes by what is stored alone, so any node can take the next.
  absl::Status Scrub(Save save) override {
    if (!Current()) return absl::AbortedError("the log has more");
    if (unannounced_) return Extend(NextEntry());
    FAIRPICK_ASSIGN_OR_RETURN(const bool is_clean, DropUnneeded());
    if (!is_clean) return Checkpoint(save);
    Entry clean = NextEntry();
    clean.forgot = 0;
    return Extend(std::move(clean));
  }

  absl::StatusOr<bool> ScrubAgainIfPiecesStray() {
    for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
      FAIRPICK_RETURN_IF_ERROR(ReadEnd());
      if (WantsScrub()) return true;
      FAIRPICK_ASSIGN_OR_RETURN(const Manifest* const manifest, parts_.ManifestOf(*end_.entry));
      FAIRPICK_ASSIGN_OR_RETURN(const int64_t pieces, chain_.CountPieces(incarnation_));
      if (pieces <= std::ssize(manifest->Messages())) return false;
      Entry entry = NextEntry();
      entry.forgot = kEndless;
      const absl::Status status = Extend(std::move(entry));
      if (status.ok()) return true;
      if (!absl::IsAborted(status)) return status;
    }
    return absl::UnavailableError("other nodes keep writing to the stream");
  }

  bool WantsCheckpoint() const override {
    if (!end_.alive()) return false;
    const nats::Checkpoint& last = end_.entry->checkpoint;
    return IsCheckpointDue(backlog_bytes(), last.bytes, !last.manifest.empty()) ||
           backlog_entries() >=
               std::clamp(last.bytes / 1'024, kLeastBacklogEntries, kMostBacklogEntries);
  }

  size_t backlog_bytes() const override {
    return end_.alive() ? end_.entry->log_bytes - end_.entry->checkpoint.log_bytes : 0;
  }

  absl::StatusOr<std::optional<Config>> ReadNewConfig() override {
    if (!end_.alive() || end_.entry->config == known_config_) return std::nullopt;
    FAIRPICK_ASSIGN_OR_RETURN(Config config, ReadConfigOf(chain_, *end_.entry, name_));
    known_config_ = end_.entry->config;
    return config;
  }

  std::optional<int64_t> seen() const override { return end_.entry->seen; }

  absl::Status Erase() override { return EraseByEntry(/*or_wipe=*/true); }
  absl::Status EraseAsIdle() override { return EraseByEntry(/*or_wipe=*/false); }

  void Sync(DoneStatus done) override { done(absl::OkStatus()); }  // Each write has waited.

  absl::Status PrepareUnload(Save save) override {
    absl::Status status;
    if (backlog_bytes() > 0 && IsBacklogSlowToLoad()) {
      const absl::StatusOr<bool> behind = Behind();
      status = behind.value_or(true) ? behind.status() : Checkpoint(save);
      // If a deletion came first, this drops the parts that were just written.
      if (absl::IsAborted(status)) status = Behind().status();
    }
    if (std::exchange(has_spare_, false) && end_.entry->checkpoint.manifest.empty()) {
      chain_.Trim(incarnation_, end_.entry->checkpoint.floor(), /*thorough=*/true);
    }
    return status;
  }

  // JetStream's trouble must not fill memory, and a later writer makes its own checkpoint.
  bool keeps_state_on_failure() const override { return false; }

  Micros changed_at() const override { return end_.entry ? end_.entry->changed_at : 0; }

 private:
  struct Written {
    nats::Checkpoint checkpoint;
    int64_t base = 0;  // The last entry in the checkpoint that it replaces. No other will do.
    Trimming trimming;
  };

  static Micros Now() { return absl::ToUnixMicros(absl::Now()); }

  bool Current() const { return end_.alive() && applied_.number == end_.entry->position.number; }

  // These three are for a stream that is alive.
  int64_t backlog_entries() const {
    return end_.entry->position.number - end_.entry->checkpoint.after.number;
  }

  bool IsBacklogSlowToLoad() const {
    const nats::Checkpoint& last = end_.entry->checkpoint;
    return !last.manifest.empty() ||
           static_cast<int64_t>(backlog_bytes()) + backlog_entries() * kBytesPerRoundTrip >=
               last.bytes / 4;
  }

  // Than logging changes of this size.
  bool IsCheckpointCheaper(size_t bytes) const {
    const size_t state_bytes = end_.entry->checkpoint.bytes;
    return bytes >= std::max<size_t>(state_bytes, 1 << 20) ||
           IsCheckpointDue(backlog_bytes() + bytes, state_bytes, /*has_parts=*/false);
  }

  // No other entry may announce it, since no other has its changes.
  absl::Status ExtendByCheckpoint(Entry entry, const SavedState& state) {
    FAIRPICK_ASSERT(state.parts.empty());
    entry.position.sequence = 0;
    FAIRPICK_ASSIGN_OR_RETURN(unannounced_, WriteCheckpoint(entry, state));
    entry.checkpoint = unannounced_->checkpoint;
    entry.checkpoint.written_after = end_.entry->position.sequence;
    absl::Status status = Extend(entry, entry.checkpoint.state.parts);
    unannounced_.reset();
    return status;
  }

  absl::Status EraseByEntry(bool or_wipe) {
    if (!end_.alive() && !end_is_damaged_) {
      if (absl::Status status = Behind().status(); !status.ok() && !end_is_damaged_) return status;
    }
    if (end_is_damaged_) return Wipe();
    unannounced_.reset();
    Entry deletion = NextEntry();
    deletion.deleted = true;
    deletion.changed_at = Now();  // Tells it from a rival's.
    absl::Status status = Extend(std::move(deletion));
    if (absl::IsResourceExhausted(status) && or_wipe) return Wipe();  // The only way to make room.
    if (status.ok()) chain_.FinishDeletion(end_);
    return status;
  }

  absl::Status Wipe() {
    FAIRPICK_RETURN_IF_ERROR(chain_.Wipe());
    chain_.DropBlobs(incarnation_);  // Those of a failed checkpoint lie after the last entry.
    return absl::OkStatus();
  }

  absl::Status ReadEnd() {
    FAIRPICK_ASSIGN_OR_RETURN(ChainEnd end, chain_.ReadCertainEnd(end_));
    if (!end.alive() || end.entry->incarnation != incarnation_) {
      return absl::NotFoundError("the stream was deleted");
    }
    if (end_.alive()) {
      const Position before = end_.entry->position;
      const Position now = end.entry->position;
      if (now.number < before.number ||
          (now.number == before.number && now.sequence != before.sequence)) {
        return LostEntry(before.number);
      }
      if (now.number > before.number) contested_until_ = absl::Now() + kContestLasts;
    }
    end_ = std::move(end);
    parts_.Settle(*end_.entry);
    return absl::OkStatus();
  }

  // Drops what trims have left that failed or were cut off. Returns whether all that stays is free
  // of forgotten users. A piece that no manifest lists may not be.
  absl::StatusOr<bool> DropUnneeded() {
    const Sequence latest = end_.entry->checkpoint.floor();
    FAIRPICK_ASSIGN_OR_RETURN(const Manifest* const manifest, parts_.ManifestOf(*end_.entry));
    const Sequence oldest = manifest->earlier.empty() ? latest : manifest->earlier.front().after;
    if (!chain_.Trim(incarnation_, oldest, /*thorough=*/true))
      return absl::UnavailableError("JetStream did not trim the log");
    FAIRPICK_ASSIGN_OR_RETURN(const bool all_listed,
                              chain_.DropPartsBut(incarnation_, manifest->Messages(), latest));
    return all_listed && oldest > *end_.entry->forgot;
  }

  // No later trim will take them, since the stream is gone.
  void DropUnusedParts() {
    unannounced_.reset();
    parts_.DropFresh();
    chain_.shard().DeleteEach(std::exchange(unused_parts_, {}));
  }

  absl::StatusOr<Blob> Write(Kind kind, int64_t number,
                             absl::FunctionRef<void(Encoder&)> put_body) {
    return chain_.WriteBlob(kind, incarnation_,
                            Seal(chain_.PlaceOf(kind, incarnation_, number), put_body));
  }

  absl::StatusOr<Written> WriteCheckpoint(const Entry& after, const SavedState& state) {
    Written written{{after.position, after.log_bytes, std::ssize(state.head)}};
    nats::Checkpoint& checkpoint = written.checkpoint;
    FAIRPICK_ASSIGN_OR_RETURN(checkpoint.manifest,
                              parts_.Write(after, state.parts, written.trimming));
    FAIRPICK_ASSIGN_OR_RETURN(checkpoint.state, Write(Kind::kCheckpoint, after.position.number,
                                                      [&](Encoder& out) { out.Put(state.head); }));
    written.base = after.checkpoint.after.number;
    return written;
  }

  Entry NextEntry() {
    Entry entry = *end_.entry;
    parts_.Settle(entry);
    ++entry.position.number;
    if (entry.forgot == kEndless) entry.forgot = entry.position.sequence;
    entry.change = {};
    if (unannounced_ && unannounced_->base != entry.checkpoint.after.number) unannounced_.reset();
    if (unannounced_) entry.checkpoint = unannounced_->checkpoint;
    return entry;
  }

  void GiveWay() {
    if (chain_.shard().connection().TakeAskForTurn(chain_.token()) && losses_ == 0)
      absl::SleepFor(kTurn);
  }

  absl::Status Extend(Entry entry, const std::vector<Sequence>& new_parts = {}) {
    const bool was_current = Current();
    absl::Status status = chain_.Extend(end_, std::move(entry));
    losses_ = absl::IsAborted(status) ? losses_ + 1 : 0;
    if (absl::IsResourceExhausted(status)) {  // No trim will come, since that needs room.
      if (unannounced_ && unannounced_->checkpoint.state.parts == new_parts) unannounced_.reset();
      chain_.shard().DeleteEach(new_parts);
    }
    unused_parts_.insert(unused_parts_.end(), new_parts.begin(), new_parts.end());
    if (losses_ == 0) unused_parts_.clear();
    if (losses_ >= 2) {
      chain_.shard().connection().AskForTurn(chain_.token());
      absl::SleepFor(kRivalsLastWrite);
    }
    FAIRPICK_RETURN_IF_ERROR(status);
    if (was_current) applied_ = end_.entry->position;
    const std::optional<Written> announced = std::exchange(unannounced_, std::nullopt);
    if (!announced) return absl::OkStatus();
    // The checkpoint before stays, or other nodes might never finish reading a busy stream.
    chain_.Trim(incarnation_, announced->trimming.before, trims_++ % kTrimsPerThoroughOne == 0);
    parts_.Drop(incarnation_, announced->trimming);
    parts_.Settle(*end_.entry);
    has_spare_ = true;
    return absl::OkStatus();
  }

  const std::string name_;
  const Chain chain_;
  PartStore parts_{chain_};
  uint64_t incarnation_;
  const bool wanted_scrub_;  // When it was found. It counts until the end has been read.
  ChainEnd end_;             // As last read or written.
  Blob known_config_;
  Position applied_;                    // How far the caller's state is.
  std::optional<Written> unannounced_;  // Complete, but no entry refers to it yet.
  std::vector<Sequence> unused_parts_;  // Of the latest writes, all of which were refused.
  int losses_ = 0;                      // Writes in a row that another node has beaten.
  bool has_spare_ = false;              // Whether the checkpoint before the last is still stored.
  bool end_is_damaged_ = false;
  int64_t trims_ = 0;
  absl::Time contested_until_ = absl::InfinitePast();
};

}  // namespace

std::unique_ptr<StreamLog> MakeLog(Shard& shard, const StoredStream& stream) {
  return std::make_unique<NatsLog>(shard, stream);
}

absl::StatusOr<bool> ScrubAgainIfPiecesStray(Shard& shard, const StoredStream& stream) {
  return NatsLog(shard, stream).ScrubAgainIfPiecesStray();
}

}  // namespace fairpick::nats
