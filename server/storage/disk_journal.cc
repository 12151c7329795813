// The journal as keys and records in a Database. docs/storage.md lists them.

#include <algorithm>
#include <atomic>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/codec/model_codec.h"
#include "server/storage/database.h"
#include "server/storage/disk_parts.h"
#include "server/storage/disk_records.h"
#include "server/storage/head_pieces.h"
#include "server/storage/journal.h"
#include "server/storage/record.h"

namespace fairpick {
namespace {

constexpr char kFormatKey[] = "F";
constexpr char kConfigPrefix[] = "S";
constexpr char kHeadPrefix[] = "H";
constexpr char kCheckpointPrefix[] = "C";
constexpr char kChangePrefix[] = "L";

constexpr int64_t kMostBacklogChanges = 10'000;
constexpr int kForgotField = 2;

// Which changes a stream's log holds. Written with each, so that a missing last one is noticed.
struct Head {
  int64_t checkpointed = 0;  // Changes are numbered from 1, and these are in the checkpoint.
  int64_t last = 0;
  int64_t seen = 0;
  bool forgot = false;  // Whether a change since the checkpoint has forgotten a user.

  bool operator==(const Head&) const = default;
};

absl::StatusOr<Head> ReadHead(rocksdb::DB& db, const std::string& name) {
  Head head;
  FAIRPICK_RETURN_IF_ERROR(ReadRecord(db, kHeadPrefix + name, [&](absl::string_view body) {
    Decoder in(body);
    head = {in.Int(0), in.Int(0), in.Int(0)};
    in.FieldIf(kForgotField, [&](Decoder& /*empty*/) { head.forgot = true; });
    in.SkipFields();
    return in.Finish();
  }));
  return head;
}

absl::StatusOr<Config> ReadConfigRecord(rocksdb::DB& db, const std::string& name) {
  absl::StatusOr<Config> config;
  FAIRPICK_RETURN_IF_ERROR(ReadRecord(db, kConfigPrefix + name, [&](absl::string_view body) {
    return (config = ReadNamedConfig(body, name)).status();
  }));
  return config;
}

class DiskLog final : public StreamLog {
 public:
  DiskLog(Database& database, const StoredStream& stream)
      : database_(database),
        name_(stream.name),
        parts_(database, name_),
        head_{.forgot = stream.wants_scrub} {}

  absl::Status Create(const Config& config, Save save, int64_t seen) override {
    // A failure may have left a stream of this name stored, whose parts have the same names.
    FAIRPICK_RETURN_IF_ERROR(EraseLeftovers());
    absl::Status status = CommitCheckpoint(
        {.seen = seen}, /*fenced=*/false, save,
        [&](rocksdb::WriteBatch& batch) { return PutConfigRecord(config, batch); });
    if (!status.ok()) EraseLeftovers().IgnoreError();  // Or else the next start does.
    return status;
  }

  absl::Status Load(const Config& config, Restore restore, Replay replay) override {
    return database_.Read([&](rocksdb::DB& db, Database::Epoch epoch) {
      epoch_ = epoch;
      diverged_ = false;
      config_is_known_ = false;
      FAIRPICK_ASSIGN_OR_RETURN(head_, ReadHead(db, name_));
      FAIRPICK_RETURN_IF_ERROR(
          ReadRecord(db, kCheckpointPrefix + name_, [&](absl::string_view body) {
            FAIRPICK_ASSIGN_OR_RETURN(CheckpointBody checkpoint, ReadCheckpoint(body));
            FAIRPICK_ASSIGN_OR_RETURN(
                const SavedState state,
                WithHeadJoined({std::move(checkpoint.head), parts_.Open(db, checkpoint.part_names)},
                               head_meter_));
            checkpoint_bytes_ = state.head.size();
            has_parts_ = !state.parts.empty();
            return restore(state);
          }));
      backlog_bytes_ = 0;
      for (int64_t number = head_.checkpointed + 1; number <= head_.last; ++number) {
        FAIRPICK_RETURN_IF_ERROR(ReadRecord(db, ChangeKey(number), [&](absl::string_view body) {
          backlog_bytes_ += body.size();
          return ReadChanges(body, config, replay);
        }));
      }
      return absl::OkStatus();
    });
  }

  absl::Status Append(absl::Span<const Change> run, int64_t seen,
                      const Outcome& /*outcome*/) override {
    const std::string key = ChangeKey(head_.last + 1);
    const std::string record = SealChanges(key, run);
    const bool forgot = head_.forgot || std::ranges::any_of(run, &Change::forgets);
    FAIRPICK_RETURN_IF_ERROR(Commit({head_.checkpointed, head_.last + 1, seen, forgot},
                                    /*fenced=*/true, [&](rocksdb::WriteBatch& batch) {
                                      if (const Config* config = run[0].new_config())
                                        FAIRPICK_RETURN_IF_ERROR(PutConfigRecord(*config, batch));
                                      return FromRocks(batch.Put(key, record));
                                    }));
    backlog_bytes_ += record.size();
    return absl::OkStatus();
  }

  absl::Status Checkpoint(Save save) override {
    const bool forgot = head_.forgot;
    const auto drop_changes = [&](rocksdb::WriteBatch& batch) {
      for (int64_t number = head_.checkpointed + 1; number <= head_.last; ++number)
        FAIRPICK_RETURN_IF_ERROR(FromRocks(batch.Delete(ChangeKey(number))));
      return forgot ? Database::MarkForScrub(batch) : absl::OkStatus();
    };
    FAIRPICK_RETURN_IF_ERROR(CommitCheckpoint({head_.last, head_.last, head_.seen}, /*fenced=*/true,
                                              save, drop_changes));
    backlog_bytes_ = 0;
    if (forgot) database_.StartScrub();
    return absl::OkStatus();
  }

  bool copies_head() const override { return false; }
  bool WantsScrub() const override { return head_.forgot; }

  bool WantsCheckpoint() const override {
    return IsCheckpointDue(backlog_bytes_, checkpoint_bytes_, has_parts_) ||
           head_.last - head_.checkpointed >= kMostBacklogChanges;
  }

  // A failed write may have been kept, and an unsynced one lost.
  absl::StatusOr<std::optional<Config>> ReadNewConfig() override {
    if (config_is_known_) return std::nullopt;
    absl::StatusOr<Config> config;
    FAIRPICK_RETURN_IF_ERROR(database_.Read([&](rocksdb::DB& db, Database::Epoch /*epoch*/) {
      return (config = ReadConfigRecord(db, name_)).status();
    }));
    config_is_known_ = true;
    return *std::move(config);
  }

  size_t backlog_bytes() const override { return backlog_bytes_; }
  std::optional<int64_t> seen() const override { return head_.seen; }
  bool diverged() const override { return diverged_; }

  absl::Status Erase() override {
    bool had_parts = false;
    FAIRPICK_ASSIGN_OR_RETURN(
        const bool is_durable,
        database_.Delete([&](rocksdb::DB& db, Database::Epoch epoch, rocksdb::WriteBatch& batch) {
          epoch_ = epoch;
          DiskParts all(database_, name_);
          all.Open(db, {});
          FAIRPICK_RETURN_IF_ERROR(all.DeleteAllBut({}, batch));
          had_parts = batch.Count() > 0;
          std::vector<std::string> keys = {kConfigPrefix + name_, kHeadPrefix + name_,
                                           kCheckpointPrefix + name_};
          // Changes behind damage stay, and do no harm: a later stream reads only those it has
          // written.
          ForEachKey(db, ChangePrefix(), [&](const std::string& key) {
            keys.push_back(key);
          }).IgnoreError();
          for (const std::string& key : keys)
            FAIRPICK_RETURN_IF_ERROR(FromRocks(batch.Delete(key)));
          return head_.forgot ? Database::MarkForScrub(batch) : absl::OkStatus();
        }));
    ++writes_;
    if (head_.forgot) database_.StartScrub();
    if (is_durable) *synced_writes_ = writes_;
    if (had_parts && !is_durable) database_.Reclaim();
    return absl::OkStatus();
  }

  // With nothing to sync it succeeds even on a full disk.
  void Sync(DoneStatus done) override {
    if (*synced_writes_ == writes_) return done(absl::OkStatus());
    database_.Sync(epoch_, [done = std::move(done), synced = synced_writes_,
                            writes = writes_](const absl::Status& status) {
      done(status);
      if (status.ok()) *synced = writes;
    });
  }

 private:
  using Fill = absl::FunctionRef<absl::Status(rocksdb::WriteBatch&)>;

  // Only if there are any, since erasing is slow on a disk that is nearly full.
  absl::Status EraseLeftovers() {
    rocksdb::WriteBatch deletions;
    FAIRPICK_RETURN_IF_ERROR(database_.Read([&](rocksdb::DB& db, Database::Epoch /*epoch*/) {
      DiskParts all(database_, name_);
      all.Open(db, {});
      return all.DeleteAllBut({}, deletions);
    }));
    return deletions.Count() > 0 ? Erase() : absl::OkStatus();
  }

  absl::Status PutConfigRecord(const Config& config, rocksdb::WriteBatch& batch) const {
    return PutRecord(batch, kConfigPrefix + name_, [&](Encoder& out) { PutConfig(config, out); });
  }

  // Names hold no control characters, so one stream's prefix never begins another's.
  std::string ChangePrefix() const { return absl::StrCat(kChangePrefix, name_, "\n"); }
  std::string ChangeKey(int64_t number) const {
    return absl::StrCat(ChangePrefix(), absl::Hex(number, absl::kZeroPad16));
  }

  // Writes the state's new parts, and then at once its checkpoint, `head` and what `fill` adds.
  absl::Status CommitCheckpoint(Head head, bool fenced, Save save, Fill fill) {
    std::optional<Database::Epoch> parts_epoch;
    const auto write = [&](const Part& part) { return parts_.Write(part, parts_epoch); };
    FAIRPICK_ASSIGN_OR_RETURN(const CutState cut, SaveInPieces(save, write));
    const SavedState& state = cut.stored;
    FAIRPICK_RETURN_IF_ERROR(Commit(head, fenced, [&](rocksdb::WriteBatch& batch) {
      if (parts_epoch.value_or(epoch_) != epoch_)
        return absl::UnavailableError("the server's disk failed during a checkpoint");
      FAIRPICK_RETURN_IF_ERROR(fill(batch));
      FAIRPICK_RETURN_IF_ERROR(parts_.DeleteAllBut(state.parts, batch));
      return PutRecord(
          batch, kCheckpointPrefix + name_, [&](Encoder& out) { PutCheckpoint(state, out); },
          state.head.size() + 32);
    }));
    parts_.KeepOnly(state.parts);
    checkpoint_bytes_ = cut.head_bytes;
    has_parts_ = cut.has_own_parts;
    return absl::OkStatus();
  }

  // Writes `head` together with what `fill` adds. If fenced, only on top of the head last seen.
  absl::Status Commit(Head head, bool fenced, Fill fill) {
    FAIRPICK_RETURN_IF_ERROR(
        database_.Write([&](rocksdb::DB& db, Database::Epoch epoch, rocksdb::WriteBatch& batch) {
          if (fenced && epoch != epoch_ && ReadHead(db, name_) != absl::StatusOr<Head>(head_)) {
            diverged_ = true;
            return absl::UnavailableError("the stored stream changed while the disk was failing");
          }
          epoch_ = epoch;
          FAIRPICK_RETURN_IF_ERROR(PutRecord(batch, kHeadPrefix + name_, [&](Encoder& out) {
            for (const int64_t number : {head.checkpointed, head.last, head.seen}) out.Put(number);
            if (head.forgot) out.PutField(kForgotField, "");
          }));
          // Last, so that the batch does not outgrow its buffer and copy a large record.
          return fill(batch);
        }));
    head_ = head;
    ++writes_;
    return absl::OkStatus();
  }

  Database& database_;
  const std::string name_;
  DiskParts parts_;
  Database::Epoch epoch_ = 0;  // In which head_ was last known to be stored.
  Head head_;
  bool diverged_ = false;
  int64_t writes_ = 0;
  const std::shared_ptr<std::atomic<int64_t>> synced_writes_ =
      std::make_shared<std::atomic<int64_t>>();
  bool config_is_known_ = true;
  size_t checkpoint_bytes_ = 0;
  bool has_parts_ = false;
  size_t backlog_bytes_ = 0;
};

StoredStream ReadStream(rocksdb::DB& db, const std::string& name) {
  absl::StatusOr<Config> config = ReadConfigRecord(db, name);
  if (!config.ok()) return {name, config.status()};
  const Head head = ReadHead(db, name).value_or(Head());
  return {name, std::move(config), head.seen, head.forgot};
}

class DiskJournal final : public Journal {
 public:
  explicit DiskJournal(std::unique_ptr<Database> database) : database_(std::move(database)) {}

  // Marks an empty database as ours, and refuses any that is not.
  absl::Status CheckFormat() {
    bool empty = false;
    FAIRPICK_RETURN_IF_ERROR(database_->Read([&](rocksdb::DB& db, Database::Epoch /*epoch*/) {
      empty = db.GetLatestSequenceNumber() == 0;
      if (empty) return absl::OkStatus();
      return ReadRecord(db, kFormatKey,
                        [](absl::string_view /*body*/) { return absl::OkStatus(); });
    }));
    if (!empty) return absl::OkStatus();
    return database_->Write([](rocksdb::DB&, Database::Epoch, rocksdb::WriteBatch& batch) {
      return PutRecord(batch, kFormatKey, [](Encoder& /*out*/) {});
    });
  }

  // It only saves room, so a failure is no reason to stay down.
  void SweepParts() {
    DiskParts::Sweep(*database_, [](rocksdb::DB& db, const std::string& name) {
      std::string record;
      return !db.Get({}, kConfigPrefix + name, &record).IsNotFound() ||
             !db.Get({}, kHeadPrefix + name, &record).IsNotFound();
    }).IgnoreError();
  }

  bool keeps_records() const override { return true; }

  absl::Status List(const std::string& prefix, const std::string& after,
                    absl::FunctionRef<bool(StoredStream)> visit) override {
    return database_->Read([&](rocksdb::DB& db, Database::Epoch /*epoch*/) {
      // By either record, so that a stream which has lost one is damaged and not just gone.
      std::set<std::string> names;
      for (const char* kind : {kConfigPrefix, kHeadPrefix}) {
        FAIRPICK_RETURN_IF_ERROR(ForEachKey(
            db, kind + prefix, [&](const std::string& key) { names.insert(key.substr(1)); }));
      }
      for (auto name = names.upper_bound(after);
           name != names.end() && visit(ReadStream(db, *name));)
        ++name;
      return absl::OkStatus();
    });
  }

  absl::StatusOr<std::optional<StoredStream>> Find(const std::string& name) override {
    std::optional<StoredStream> found;
    FAIRPICK_RETURN_IF_ERROR(List(name, "", [&](StoredStream first) {
      if (first.name == name) found = std::move(first);
      return false;
    }));
    return found;
  }

  std::unique_ptr<StreamLog> LogOf(const StoredStream& stream) override {
    return std::make_unique<DiskLog>(*database_, stream);
  }

 private:
  const std::unique_ptr<Database> database_;
};

absl::StatusOr<std::unique_ptr<Journal>> Open(const DiskOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(std::unique_ptr<Database> database, Database::Open(options));
  auto journal = std::make_unique<DiskJournal>(std::move(database));
  FAIRPICK_RETURN_IF_ERROR(journal->CheckFormat());
  journal->SweepParts();
  return journal;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Journal>> OpenDiskJournal(const DiskOptions& options) {
  absl::StatusOr<std::unique_ptr<Journal>> journal = Open(options);
  if (journal.ok()) return journal;
  return Prefixed(absl::StrCat("data directory ", Quote(options.directory)), journal.status());
}

}  // namespace fairpick
