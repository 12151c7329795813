// Opening RocksDB in a data directory, and what its errors mean there.

#ifndef FAIRPICK_SERVER_STORAGE_OPEN_DATABASE_H_
#define FAIRPICK_SERVER_STORAGE_OPEN_DATABASE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "rocksdb/db.h"
#include "server/storage/journal.h"

namespace fairpick {

// With `may_create`, a directory without records gets a new database. A damaged end of the
// write-ahead log is dropped with a warning, and damage further in only if the options say so.
// All that it recovers is durable once it returns.
absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenForWriting(const DiskOptions& options,
                                                            bool may_create);
// It writes nothing, so it works on a full disk.
absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenForReading(const DiskOptions& options);

// Damage becomes DATA_LOSS, a newer RocksDB's files FAILED_PRECONDITION, a full disk
// RESOURCE_EXHAUSTED, and other trouble UNAVAILABLE.
absl::Status FromRocks(const rocksdb::Status& status);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_OPEN_DATABASE_H_
