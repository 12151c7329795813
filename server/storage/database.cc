#include "server/storage/database.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "rocksdb/experimental.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

constexpr absl::Duration kReopenInterval = absl::Milliseconds(250);

// RocksDB's own log file would need disk space, and grow without bound.
class SilentLogger final : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

rocksdb::Options Tuning(bool create, int64_t buffer_bytes) {
  rocksdb::Options options;
  options.create_if_missing = create;
  options.info_log = std::make_shared<SilentLogger>();
  // The default would drop everything after a damaged record, silently. Only a cut-off end, which
  // is what a crash leaves, is acceptable.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.avoid_flush_during_recovery = true;  // So that it opens on a full disk.
  // A buffer grows to hold any one record, so where memory is scarce there are fewer.
  options.max_write_buffer_number = buffer_bytes < 48 << 20 ? 2 : 3;
  options.write_buffer_size = std::clamp<int64_t>(buffer_bytes / 3, 2 << 20, 16 << 20);
  options.max_total_wal_size = 4 * options.write_buffer_size;
  options.compression = rocksdb::kNoCompression;  // Vectors hardly compress.
  // Large records lie in files of their own, so that merging the small ones does not copy them.
  options.enable_blob_files = true;
  options.min_blob_size = 64 << 10;
  options.enable_blob_garbage_collection = true;
  // A sync of the log then never waits behind much of a flush or a compaction.
  options.bytes_per_sync = 1 << 20;
  options.strict_bytes_per_sync = true;
  options.level0_file_num_compaction_trigger = 8;
  options.level0_slowdown_writes_trigger = 64;
  options.level0_stop_writes_trigger = 96;
  options.allow_fallocate = false;
  options.max_open_files = 512;
  options.max_bgerror_resume_count = 0;
  return options;
}

// A directory that has lost RocksDB's pointer file must not be taken for a new one.
bool HoldsRecords(const std::string& directory) {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(directory, error)) {
    const std::filesystem::path extension = entry.path().extension();
    if (extension == ".sst" || extension == ".log") return true;
  }
  return false;
}

// What was recovered may have been written and never synced, and SyncWAL() covers only the new log.
rocksdb::Status SyncRecoveredLogs(const std::string& directory, int directory_file) {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(directory, error)) {
    if (entry.path().extension() != ".log") continue;
    const int file = open(entry.path().c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0 ? errno != ENOENT : fdatasync(file) != 0) error = {errno, std::generic_category()};
    if (file >= 0) close(file);
    if (error) break;
  }
  if (!error && fsync(directory_file) != 0) error = {errno, std::generic_category()};
  return error ? rocksdb::Status::IOError("cannot sync the recovered logs", error.message())
               : rocksdb::Status::OK();
}

}  // namespace

absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption()) return absl::DataLossError(status.ToString());
  if (status.IsNoSpace()) return absl::ResourceExhaustedError("the server's disk is full");
  return absl::UnavailableError("the server's disk failed: " + status.ToString());
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const DiskOptions& options) {
  std::unique_ptr<Database> database(new Database(options));
  FAIRPICK_RETURN_IF_ERROR(database->LockDirectory());
  FAIRPICK_RETURN_IF_ERROR(database->Reopen());
  database->syncs_.emplace([self = database.get()] { return self->SyncNow(); });
  return database;
}

Database::~Database() {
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
  const bool create = epoch_++ == 0 && !HoldsRecords(options_.directory);
  rocksdb::DB* db = nullptr;
  rocksdb::Status status =
      rocksdb::DB::Open(Tuning(create, options_.buffer_bytes), options_.directory, &db);
  db_.reset(db);
  if (status.ok()) status = SyncRecoveredLogs(options_.directory, directory_lock_);
  broken_ = !status.ok();
  return open_error_ = FromRocks(status);
}

absl::Status Database::ReopenIfBroken() {
  if (!broken_) return absl::OkStatus();
  const std::unique_lock lock(epoch_mutex_);
  if (!broken_) return absl::OkStatus();
  if (!open_error_.ok() && absl::Now() < retry_at_) return open_error_;
  retry_at_ = absl::Now() + kReopenInterval;
  if (Reopen().ok()) spdlog::info("storage: reopened");
  return open_error_;
}

absl::Status Database::NoteWrite(const rocksdb::Status& status) {
  if (!status.ok() && !broken_.exchange(true)) spdlog::error("storage: {}", status.ToString());
  return FromRocks(status);
}

absl::Status Database::Read(absl::FunctionRef<absl::Status(rocksdb::DB&, Epoch)> work) {
  ReopenIfBroken().IgnoreError();
  const std::shared_lock lock(epoch_mutex_);
  return db_ ? work(*db_, epoch_) : open_error_;
}

absl::Status Database::Write(
    absl::FunctionRef<absl::Status(rocksdb::DB&, Epoch, rocksdb::WriteBatch&)> work) {
  return Read([&](rocksdb::DB& db, Epoch epoch) {
    rocksdb::WriteBatch batch;
    FAIRPICK_RETURN_IF_ERROR(open_error_);
    FAIRPICK_RETURN_IF_ERROR(work(db, epoch, batch));
    return NoteWrite(db.Write({}, &batch));
  });
}

void Database::Reclaim() {
  Read([](rocksdb::DB& db, Epoch /*epoch*/) {
    rocksdb::FlushOptions flush;
    flush.allow_write_stall = true;
    FAIRPICK_RETURN_IF_ERROR(FromRocks(db.Flush(flush)));
    return FromRocks(rocksdb::experimental::SuggestCompactRange(&db, nullptr, nullptr));
  }).IgnoreError();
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
