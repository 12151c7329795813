// The journal as keys and records in a Database. docs/storage.md lists them.

#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/codec/model_codec.h"
#include "server/storage/database.h"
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

// Gives `read` the body of a record that must be there.
absl::Status ReadRecord(rocksdb::DB& db, const std::string& key,
                        absl::FunctionRef<absl::Status(absl::string_view)> read) {
  std::string record;
  const rocksdb::Status status = db.Get({}, key, &record);
  if (status.IsNotFound()) return absl::DataLossError("a record is missing");
  FAIRPICK_RETURN_IF_ERROR(FromRocks(status));
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(key, record));
  return read(body);
}

absl::Status ForEachKey(rocksdb::DB& db, const std::string& prefix,
                        absl::FunctionRef<void(const std::string&)> visit) {
  std::string end = prefix;
  ++end.back();
  const rocksdb::Slice bound = end;
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> keys(db.NewIterator(options));
  for (keys->Seek(prefix); keys->Valid(); keys->Next()) visit(keys->key().ToString());
  return FromRocks(keys->status());
}

// Which changes a stream's log holds. Written with each, so that a missing last one is noticed.
struct Head {
  int64_t checkpointed = 0;  // Changes are numbered from 1, and these are in the checkpoint.
  int64_t last = 0;
  int64_t seen = 0;

  bool operator==(const Head&) const = default;
};

absl::StatusOr<Head> ReadHead(rocksdb::DB& db, const std::string& name) {
  Head head;
  FAIRPICK_RETURN_IF_ERROR(ReadRecord(db, kHeadPrefix + name, [&](absl::string_view body) {
    Decoder in(body);
    head = {in.Int(0), in.Int(0), in.Int(0)};
    return in.Finish();
  }));
  return head;
}

class DiskLog final : public StreamLog {
 public:
  DiskLog(Database& database, std::string name) : database_(database), name_(std::move(name)) {}

  absl::Status Create(const Config& config, absl::string_view state, int64_t seen) override {
    return Commit({.seen = seen}, /*fenced=*/false, [&](rocksdb::WriteBatch& batch) {
      Put(batch, kConfigPrefix + name_, [&](Encoder& out) { PutConfig(config, out); });
      PutCheckpoint(batch, state);
    });
  }

  absl::Status Load(const Config& config, Restore restore, Replay replay) override {
    return database_.Read([&](rocksdb::DB& db, Database::Epoch epoch) {
      epoch_ = epoch;
      diverged_ = false;
      FAIRPICK_ASSIGN_OR_RETURN(head_, ReadHead(db, name_));
      FAIRPICK_RETURN_IF_ERROR(
          ReadRecord(db, kCheckpointPrefix + name_, [&](absl::string_view body) {
            checkpoint_bytes_ = body.size();
            return ReadCheckpoint(body, restore);
          }));
      backlog_bytes_ = 0;
      for (int64_t number = head_.checkpointed + 1; number <= head_.last; ++number) {
        FAIRPICK_RETURN_IF_ERROR(ReadRecord(db, ChangeKey(number), [&](absl::string_view body) {
          backlog_bytes_ += body.size();
          return ReadChange(body, config, replay);
        }));
      }
      return absl::OkStatus();
    });
  }

  absl::Status Append(const Change& change, int64_t seen) override {
    const std::string key = ChangeKey(head_.last + 1);
    const std::string record = SealChange(key, change);
    FAIRPICK_RETURN_IF_ERROR(Commit({head_.checkpointed, head_.last + 1, seen}, /*fenced=*/true,
                                    [&](rocksdb::WriteBatch& batch) { batch.Put(key, record); }));
    backlog_bytes_ += record.size();
    return absl::OkStatus();
  }

  absl::Status Checkpoint(absl::string_view state) override {
    FAIRPICK_RETURN_IF_ERROR(Commit(
        {head_.last, head_.last, head_.seen}, /*fenced=*/true, [&](rocksdb::WriteBatch& batch) {
          PutCheckpoint(batch, state);
          for (int64_t number = head_.checkpointed + 1; number <= head_.last; ++number) {
            batch.Delete(ChangeKey(number));
          }
        }));
    backlog_bytes_ = 0;
    return absl::OkStatus();
  }

  bool WantsCheckpoint() const override {
    return IsCheckpointDue(backlog_bytes_, checkpoint_bytes_) ||
           head_.last - head_.checkpointed >= kMostBacklogChanges;
  }

  size_t backlog_bytes() const override { return backlog_bytes_; }
  bool diverged() const override { return diverged_; }

  absl::Status Erase() override {
    return database_.Write([&](rocksdb::DB& db, Database::Epoch epoch, rocksdb::WriteBatch& batch) {
      epoch_ = epoch;
      for (const char* prefix : {kConfigPrefix, kHeadPrefix, kCheckpointPrefix}) {
        batch.Delete(prefix + name_);
      }
      // Changes behind damage stay, and do no harm: a later stream reads only those it has written.
      ForEachKey(db, ChangePrefix(), [&](const std::string& key) {
        batch.Delete(key);
      }).IgnoreError();
      return absl::OkStatus();
    });
  }

  void Sync(DoneStatus done) override { database_.Sync(epoch_, std::move(done)); }

 private:
  // Names hold no control characters, so one stream's prefix never begins another's.
  std::string ChangePrefix() const { return absl::StrCat(kChangePrefix, name_, "\n"); }
  std::string ChangeKey(int64_t number) const {
    return absl::StrCat(ChangePrefix(), absl::Hex(number, absl::kZeroPad16));
  }

  static void Put(rocksdb::WriteBatch& batch, const std::string& key,
                  absl::FunctionRef<void(Encoder&)> put_body, size_t size_hint = 0) {
    batch.Put(key, Seal(key, put_body, size_hint));
  }

  void PutCheckpoint(rocksdb::WriteBatch& batch, absl::string_view state) {
    Put(
        batch, kCheckpointPrefix + name_, [&](Encoder& out) { out.Put(state); }, state.size() + 32);
    checkpoint_bytes_ = state.size();
  }

  // Writes `head` together with what `fill` adds. If fenced, only on top of the head last seen.
  absl::Status Commit(Head head, bool fenced, absl::FunctionRef<void(rocksdb::WriteBatch&)> fill) {
    FAIRPICK_RETURN_IF_ERROR(database_.Write([&](rocksdb::DB& db, Database::Epoch epoch,
                                                 rocksdb::WriteBatch& batch) {
      if (fenced && epoch != epoch_ && ReadHead(db, name_) != absl::StatusOr<Head>(head_)) {
        diverged_ = true;
        return absl::UnavailableError("the stored stream changed while the disk was failing");
      }
      epoch_ = epoch;
      Put(batch, kHeadPrefix + name_, [&](Encoder& out) {
        for (const int64_t number : {head.checkpointed, head.last, head.seen}) out.Put(number);
      });
      fill(batch);  // Last, so that the batch does not outgrow its buffer and copy a large record.
      return absl::OkStatus();
    }));
    head_ = head;
    return absl::OkStatus();
  }

  Database& database_;
  const std::string name_;
  Database::Epoch epoch_ = 0;  // In which head_ was last known to be stored.
  Head head_;
  bool diverged_ = false;
  size_t checkpoint_bytes_ = 0;
  size_t backlog_bytes_ = 0;
};

StoredStream ReadStream(rocksdb::DB& db, const std::string& name) {
  Config config;
  const absl::Status status = ReadRecord(db, kConfigPrefix + name, [&](absl::string_view body) {
    FAIRPICK_ASSIGN_OR_RETURN(config, ReadNamedConfig(body, name));
    return absl::OkStatus();
  });
  if (!status.ok()) return {name, status};
  return {name, std::move(config), ReadHead(db, name).value_or(Head()).seen};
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
      return FromRocks(batch.Put(kFormatKey, Seal(kFormatKey, [](Encoder& /*out*/) {})));
    });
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
    return std::make_unique<DiskLog>(*database_, stream.name);
  }

 private:
  const std::unique_ptr<Database> database_;
};

absl::StatusOr<std::unique_ptr<Journal>> Open(const DiskOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(std::unique_ptr<Database> database, Database::Open(options));
  auto journal = std::make_unique<DiskJournal>(std::move(database));
  FAIRPICK_RETURN_IF_ERROR(journal->CheckFormat());
  return journal;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Journal>> OpenDiskJournal(const DiskOptions& options) {
  absl::StatusOr<std::unique_ptr<Journal>> journal = Open(options);
  if (journal.ok()) return journal;
  return Prefixed(absl::StrCat("data directory ", Quote(options.directory)), journal.status());
}

}  // namespace fairpick
