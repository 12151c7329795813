#include "server/storage/database.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "rocksdb/experimental.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

constexpr absl::Duration kReopenInterval = absl::Milliseconds(250);

// On a full disk, files of large records are rewritten in so many steps, each of which frees room
// for the next.
constexpr int kRewritingSteps = 8;

constexpr char kScrubDueKey[] = "W";
constexpr char kScrubBegunKey[] = "X";

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const DiskOptions& options) {
  std::unique_ptr<Database> database(new Database(options));
  FAIRPICK_RETURN_IF_ERROR(database->LockDirectory());
  if (const absl::Status opened = database->Reopen(); !opened.ok()) {
    if (!database->db_) return opened;
    spdlog::error("storage: the disk is full, so only reads and deletions work until it has room");
  }
  database->syncs_.emplace([self = database.get()] { return self->SyncNow(); });
  database->scrubber_.emplace(std::bind_front(&Database::ScrubNow, database.get()));
  const auto has = [&](const char* key) {
    std::string empty;
    return database->db_->Get({}, key, &empty).ok();
  };
  if (has(kScrubDueKey) || has(kScrubBegunKey)) database->StartScrub();
  return database;
}

Database::~Database() {
  scrubber_.reset();
  syncs_.reset();
  // A table file's size is on record, so unlike the write-ahead log it cannot be cut short
  // unnoticed.
  if (db_ && !broken_) db_->Flush({}).PermitUncheckedError();
  db_.reset();
  if (directory_lock_ >= 0) close(directory_lock_);
}

// RocksDB has a lock too, but lets go of it while it is reopened.
absl::Status Database::LockDirectory() {
  std::error_code error;
  if (std::filesystem::create_directories(options_.directory, error)) {
    std::filesystem::permissions(options_.directory, std::filesystem::perms::owner_all, error);
  }
  if (error) return absl::ErrnoToStatus(error.value(), "cannot create it");
  directory_lock_ = open(options_.directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory_lock_ < 0) return absl::ErrnoToStatus(errno, "cannot open it");
  if (flock(directory_lock_, LOCK_EX | LOCK_NB) == 0) return absl::OkStatus();
  return absl::FailedPreconditionError("another server is using it");
}

absl::Status Database::Reopen() {
  db_.reset();
  auto db = OpenForWriting(options_, /*may_create=*/epoch_++ == 0);
  open_error_ = db.status();
  if (absl::IsResourceExhausted(open_error_)) db = OpenForReading(options_);
  if (db.ok()) db_ = *std::move(db);
  broken_ = !open_error_.ok();
  return open_error_;
}

absl::Status Database::Recover() {
  if (!broken_ && spare_.held()) return absl::OkStatus();
  const std::unique_lock lock(epoch_mutex_);
  if (broken_ && (open_error_.ok() || absl::Now() >= retry_at_)) {
    retry_at_ = absl::Now() + kReopenInterval;
    if (Reopen().ok()) spdlog::info("storage: reopened");
  }
  return broken_ ? open_error_ : spare_.Take();
}

absl::Status Database::NoteWrite(const rocksdb::Status& status) {
  if (!status.ok() && !broken_.exchange(true)) spdlog::error("storage: {}", status.ToString());
  return FromRocks(status);
}

absl::Status Database::Read(absl::FunctionRef<absl::Status(rocksdb::DB&, Epoch)> work) {
  if (broken_ && !is_read_only()) Recover().IgnoreError();
  const std::shared_lock lock(epoch_mutex_);
  return db_ ? work(*db_, epoch_) : open_error_;
}

bool Database::is_read_only() {
  const std::shared_lock lock(epoch_mutex_);
  return db_ && !open_error_.ok();
}

absl::Status Database::Write(Fill fill) {
  FAIRPICK_RETURN_IF_ERROR(Recover());
  const std::shared_lock lock(epoch_mutex_);
  return WriteNow(fill);
}

absl::Status Database::WriteNow(Fill fill) {
  rocksdb::WriteBatch batch;
  FAIRPICK_RETURN_IF_ERROR(open_error_);
  FAIRPICK_RETURN_IF_ERROR(fill(*db_, epoch_, batch));
  return NoteWrite(db_->Write({}, &batch));
}

// Other reads and writes wait meanwhile, so that no write takes the room.
absl::StatusOr<bool> Database::Delete(Fill fill) {
  if (spare_.IsPlentiful()) {
    FAIRPICK_RETURN_IF_ERROR(Write(fill));
    return false;
  }
  const std::unique_lock lock(epoch_mutex_);
  spare_.Release();
  if (broken_) FAIRPICK_RETURN_IF_ERROR(Reopen());
  FAIRPICK_RETURN_IF_ERROR(WriteNow(fill));
  FAIRPICK_RETURN_IF_ERROR(NoteWrite(db_->SyncWAL()));

  // The first compaction drops the files that hold nothing else, which takes little room.
  rocksdb::CompactRangeOptions compaction;
  compaction.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
  compaction.blob_garbage_collection_policy = rocksdb::BlobGarbageCollectionPolicy::kDisable;
  for (int step = 0; step <= kRewritingSteps && !spare_.IsPlentiful(); ++step) {
    if (!NoteWrite(db_->CompactRange(compaction, nullptr, nullptr)).ok()) break;
    compaction.blob_garbage_collection_policy = rocksdb::BlobGarbageCollectionPolicy::kForce;
    compaction.blob_garbage_collection_age_cutoff = (step + 1.0) / kRewritingSteps;
  }
  if (broken_) Reopen().IgnoreError();  // That drops what a failed compaction has written.
  spare_.Take().IgnoreError();
  return true;
}

void Database::Reclaim() {
  Read([](rocksdb::DB& db, Epoch /*epoch*/) {
    rocksdb::FlushOptions flush;
    flush.allow_write_stall = true;
    FAIRPICK_RETURN_IF_ERROR(FromRocks(db.Flush(flush)));
    return FromRocks(rocksdb::experimental::SuggestCompactRange(&db, nullptr, nullptr));
  }).IgnoreError();
}

absl::Status Database::MarkForScrub(rocksdb::WriteBatch& batch) {
  return FromRocks(batch.Put(kScrubDueKey, ""));
}

absl::Status Database::ScrubNow(std::atomic<bool>& stop) {
  // The mark moves aside first, so that one which is written meanwhile stays.
  FAIRPICK_RETURN_IF_ERROR(
      Write([](rocksdb::DB& /*db*/, Epoch /*epoch*/, rocksdb::WriteBatch& batch) {
        FAIRPICK_RETURN_IF_ERROR(FromRocks(batch.Delete(kScrubDueKey)));
        return FromRocks(batch.Put(kScrubBegunKey, ""));
      }));
  rocksdb::CompactRangeOptions compaction;
  compaction.exclusive_manual_compaction = false;
  compaction.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
  compaction.blob_garbage_collection_policy = rocksdb::BlobGarbageCollectionPolicy::kForce;
  compaction.blob_garbage_collection_age_cutoff = 1;
  compaction.canceled = &stop;
  FAIRPICK_RETURN_IF_ERROR(Read([&](rocksdb::DB& db, Epoch /*epoch*/) {
    const rocksdb::Status status = db.CompactRange(compaction, nullptr, nullptr);
    return status.IsIncomplete() ? absl::CancelledError() : NoteWrite(status);
  }));
  return Write([](rocksdb::DB& /*db*/, Epoch /*epoch*/, rocksdb::WriteBatch& batch) {
    return FromRocks(batch.Delete(kScrubBegunKey));
  });
}

void Database::Sync(Epoch epoch, DoneStatus done) {
  if (!options_.sync) return done(absl::OkStatus());
  syncs_->Await([this, epoch, done = std::move(done)](const absl::Status& status) {
    done(status.ok() && epoch == synced_epoch_
             ? status
             : absl::UnavailableError(
                   "the server's disk failed, so the change may or may not be kept"));
  });
}

absl::Status Database::SyncNow() {
  return Read([&](rocksdb::DB& db, Epoch epoch) {
    synced_epoch_ = epoch;
    // After a failed sync, a second one may succeed without having written anything.
    return broken_ ? absl::UnavailableError("the server's disk failed") : NoteWrite(db.SyncWAL());
  });
}

}  // namespace fairpick
