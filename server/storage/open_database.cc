#include "server/storage/open_database.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "rocksdb/cache.h"
#include "rocksdb/table.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

using rocksdb::WALRecoveryMode;

// RocksDB's own log file would need disk space, and grow without bound.
class SilentLogger final : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

rocksdb::Options Tuning(int64_t buffer_bytes) {
  rocksdb::Options options;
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
  // Debian 13's RocksDB would write a later one, which Debian 12's cannot read.
  rocksdb::BlockBasedTableOptions tables;
  tables.format_version = 5;
  tables.block_cache = rocksdb::NewLRUCache(std::min<int64_t>(buffer_bytes / 8, 8 << 20));
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(tables));
  return options;
}

// RocksDB's own, which it names by number. An operator may keep others beside them.
std::vector<std::filesystem::path> FilesOf(const std::string& directory, const char* extension) {
  std::vector<std::filesystem::path> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(directory, error)) {
    const std::filesystem::path& path = entry.path();
    if (path.extension() == extension &&
        std::ranges::all_of(path.stem().string(), absl::ascii_isdigit))
      files.push_back(path);
  }
  return files;
}

// What was recovered may have been written and never synced, and SyncWAL() covers only the new log.
absl::Status SyncRecoveredLogs(const std::string& directory) {
  std::vector<std::filesystem::path> paths = FilesOf(directory, ".log");
  paths.emplace_back(directory);
  for (const std::filesystem::path& path : paths) {
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const std::error_code error(file < 0 || fdatasync(file) != 0 ? errno : 0,
                                std::generic_category());
    if (file >= 0) close(file);
    if (error && error != std::errc::no_such_file_or_directory)
      return FromRocks(rocksdb::Status::IOError("cannot sync the recovered logs", error.message()));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenWith(const rocksdb::Options& tuning,
                                                      const std::string& directory, bool writes) {
  rocksdb::DB* db = nullptr;
  FAIRPICK_RETURN_IF_ERROR(FromRocks(writes
                                         ? rocksdb::DB::Open(tuning, directory, &db)
                                         : rocksdb::DB::OpenForReadOnly(tuning, directory, &db)));
  return std::unique_ptr<rocksdb::DB>(db);
}

// Whether the write-ahead log may be read up to its damage only. RocksDB does not say where that
// is, so this compares how far it gets by stopping there and by skipping it.
absl::Status CheckLogMayBeCut(const DiskOptions& options, const absl::Status& damage) {
  const auto last_write = [&](WALRecoveryMode mode) -> absl::StatusOr<uint64_t> {
    rocksdb::Options tuning = Tuning(options.buffer_bytes);
    tuning.wal_recovery_mode = mode;
    const auto db = OpenWith(tuning, options.directory, /*writes=*/false);
    if (!db.ok()) return damage;  // It lies elsewhere.
    return (*db)->GetLatestSequenceNumber();
  };
  FAIRPICK_ASSIGN_OR_RETURN(const uint64_t before,
                            last_write(WALRecoveryMode::kPointInTimeRecovery));
  FAIRPICK_ASSIGN_OR_RETURN(const uint64_t beyond,
                            last_write(WALRecoveryMode::kSkipAnyCorruptedRecords));
  if (beyond == before) {
    spdlog::warn("storage: dropped the damaged end of the write-ahead log, after record {} ({})",
                 before, std::string(damage.message()));
  } else if (options.repair_log) {
    spdlog::warn(
        "storage: dropped records {} to {} and the end of the damaged write-ahead log ({})",
        before + 1, beyond, std::string(damage.message()));
  } else {
    return absl::DataLossError(absl::StrCat(
        "the write-ahead log is damaged before its end (", damage.message(),
        "). Restore the directory, or start once with --repair-log, which drops every change after "
        "the damage"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenForWriting(const DiskOptions& options,
                                                            bool may_create) {
  const std::string& directory = options.directory;
  rocksdb::Options tuning = Tuning(options.buffer_bytes);
  // A directory that has lost RocksDB's pointer file must not be taken for a new one.
  tuning.create_if_missing =
      may_create && FilesOf(directory, ".sst").empty() && FilesOf(directory, ".log").empty();
  auto db = OpenWith(tuning, directory, /*writes=*/true);
  if (absl::IsDataLoss(db.status())) {
    FAIRPICK_RETURN_IF_ERROR(CheckLogMayBeCut(options, db.status()));
    tuning.wal_recovery_mode = WALRecoveryMode::kPointInTimeRecovery;
    tuning.avoid_flush_during_recovery = false;  // So that the damaged log is not needed again.
    db = OpenWith(tuning, directory, /*writes=*/true);
  }
  if (db.ok()) FAIRPICK_RETURN_IF_ERROR(SyncRecoveredLogs(directory));
  return db;
}

absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenForReading(const DiskOptions& options) {
  rocksdb::Options tuning = Tuning(options.buffer_bytes);
  auto db = OpenWith(tuning, options.directory, /*writes=*/false);
  if (!absl::IsDataLoss(db.status())) return db;
  FAIRPICK_RETURN_IF_ERROR(CheckLogMayBeCut(options, db.status()));
  tuning.wal_recovery_mode = WALRecoveryMode::kPointInTimeRecovery;
  return OpenWith(tuning, options.directory, /*writes=*/false);
}

absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (absl::StrContains(status.ToString(), "unsupported format_version")) {
    return absl::FailedPreconditionError(
        "a newer RocksDB, such as Debian 13's, has written tables that this build's cannot read. "
        "Run a build from that system, or export the streams there and import them here (" +
        status.ToString() + ")");
  }
  if (status.IsCorruption()) return absl::DataLossError(status.ToString());
  if (status.IsNoSpace()) return absl::ResourceExhaustedError("the server's disk is full");
  return absl::UnavailableError("the server's disk failed: " + status.ToString());
}

}  // namespace fairpick
