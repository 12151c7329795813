// Sealed records in RocksDB. docs/storage.md lists the keys.

#ifndef FAIRPICK_SERVER_STORAGE_DISK_RECORDS_H_
#define FAIRPICK_SERVER_STORAGE_DISK_RECORDS_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/codec/codec.h"
#include "rocksdb/db.h"

namespace fairpick {

// Gives `read` the body of a record that must be there.
absl::Status ReadRecord(rocksdb::DB& db, const std::string& key,
                        absl::FunctionRef<absl::Status(absl::string_view)> read);

absl::Status PutRecord(rocksdb::WriteBatch& batch, const std::string& key,
                       absl::FunctionRef<void(Encoder&)> put_body, size_t size_hint = 0);

absl::Status ForEachKey(rocksdb::DB& db, const std::string& prefix,
                        absl::FunctionRef<void(const std::string&)> visit);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_DISK_RECORDS_H_
