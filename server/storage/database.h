#ifndef FAIRPICK_SERVER_STORAGE_DATABASE_H_
#define FAIRPICK_SERVER_STORAGE_DATABASE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <shared_mutex>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "rocksdb/db.h"
#include "server/storage/journal.h"
#include "server/storage/open_database.h"
#include "server/storage/scrubber.h"
#include "server/storage/spare_room.h"
#include "server/storage/sync_rounds.h"

namespace fairpick {

// RocksDB with group commit, and with recovery from a full or failing disk. Thread-safe.
//
// RocksDB stays read-only after most write errors, so the next write reopens it. That starts a new
// *epoch*, which may lack the unsynced writes of the last or hold one that was reported as failed.
// Where the disk is too full for that, it is opened for reading.
class Database {
 public:
  using Epoch = int64_t;

  static absl::StatusOr<std::unique_ptr<Database>> Open(const DiskOptions& options);
  ~Database();

  // Runs `work` within one epoch.
  absl::Status Read(absl::FunctionRef<absl::Status(rocksdb::DB&, Epoch)> work);
  // Likewise, and then writes the batch that `fill` has filled, whole or not at all.
  using Fill = absl::FunctionRef<absl::Status(rocksdb::DB&, Epoch, rocksdb::WriteBatch&)>;
  absl::Status Write(Fill fill);
  // Likewise for deletions, which work on a full disk too and there give back their room at once.
  // Returns whether it has already made them durable.
  absl::StatusOr<bool> Delete(Fill fill);

  // Starts giving back the room of large deleted records, which otherwise waits for further writes.
  void Reclaim();

  // Once a batch with this mark is written, all files are rewritten without what it has deleted:
  // within a day of StartScrub(), or at the next start.
  static absl::Status MarkForScrub(rocksdb::WriteBatch& batch);
  void StartScrub() { scrubber_->Ask(); }

  // Reports when all writes so far are on disk. Fails if `epoch` has ended before they were.
  void Sync(Epoch epoch, DoneStatus done);

 private:
  explicit Database(DiskOptions options)
      : options_(std::move(options)), spare_(options_.directory) {}

  absl::Status LockDirectory();
  absl::Status Reopen();
  absl::Status Recover();  // Succeeds if writes may go ahead.
  bool is_read_only();
  absl::Status WriteNow(Fill fill);  // Within an epoch.
  absl::Status NoteWrite(const rocksdb::Status& status);
  absl::Status SyncNow();
  absl::Status ScrubNow(std::atomic<bool>& stop);

  const DiskOptions options_;
  int directory_lock_ = -1;

  std::shared_mutex epoch_mutex_;  // Held exclusively to change the five below.
  SpareRoom spare_;
  std::unique_ptr<rocksdb::DB> db_;
  Epoch epoch_ = 0;
  absl::Status open_error_;
  absl::Time retry_at_ = absl::InfinitePast();
  std::atomic<bool> broken_ = false;

  Epoch synced_epoch_ = 0;  // Of the last sync. Only its thread touches it.
  std::optional<SyncRounds> syncs_;
  std::optional<Scrubber> scrubber_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_DATABASE_H_
