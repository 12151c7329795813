#include "server/storage/disk_records.h"

#include <memory>

#include "core/base/status_macros.h"
#include "server/storage/database.h"
#include "server/storage/record.h"

namespace fairpick {

absl::Status ReadRecord(rocksdb::DB& db, const std::string& key,
                        absl::FunctionRef<absl::Status(absl::string_view)> read) {
  std::string record;
  const rocksdb::Status status = db.Get({}, key, &record);
  if (status.IsNotFound()) return absl::DataLossError("a record is missing");
  FAIRPICK_RETURN_IF_ERROR(FromRocks(status));
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(key, record));
  return read(body);
}

absl::Status PutRecord(rocksdb::WriteBatch& batch, const std::string& key,
                       absl::FunctionRef<void(Encoder&)> put_body, size_t size_hint) {
  return FromRocks(batch.Put(key, Seal(key, put_body, size_hint)));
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

}  // namespace fairpick
