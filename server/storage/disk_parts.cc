#include "server/storage/disk_parts.h"

#include <utility>

#include "core/base/status_macros.h"
#include "server/storage/disk_records.h"
#include "server/storage/record.h"

namespace fairpick {
namespace {

constexpr char kPartKind = 'P';
constexpr char kMarkerKind = 'M';

}  // namespace

// Names hold no control characters, so one stream's prefix never begins another's.
std::string DiskParts::Key(char kind, const std::string& part) const {
  return kind + stream_ + "\n" + part;
}

absl::Status DiskParts::Sweep(Database& database,
                              absl::FunctionRef<bool(rocksdb::DB&, const std::string&)> exists) {
  std::vector<std::string> orphans;
  FAIRPICK_RETURN_IF_ERROR(database.Read([&](rocksdb::DB& db, Database::Epoch /*epoch*/) {
    return ForEachKey(db, {kMarkerKind}, [&](const std::string& key) {
      if (!exists(db, key.substr(1, key.find('\n') - 1))) orphans.push_back(key.substr(1));
    });
  }));
  if (orphans.empty()) return absl::OkStatus();
  FAIRPICK_RETURN_IF_ERROR(
      database.Write([&](rocksdb::DB&, Database::Epoch, rocksdb::WriteBatch& batch) {
        for (const std::string& orphan : orphans) {
          for (const char kind : {kPartKind, kMarkerKind})
            FAIRPICK_RETURN_IF_ERROR(FromRocks(batch.Delete(kind + orphan)));
        }
        return absl::OkStatus();
      }));
  database.Reclaim();
  return absl::OkStatus();
}

Parts DiskParts::Open(rocksdb::DB& db, const std::vector<std::string>& names) {
  marked_ = needed_ = {names.begin(), names.end()};
  // A marker behind damage only costs the room of its part.
  const std::string prefix = Key(kMarkerKind, "");
  ForEachKey(db, prefix, [&](const std::string& key) {
    marked_.insert(key.substr(prefix.size()));
  }).IgnoreError();

  Parts parts;
  parts.reserve(names.size());
  for (const std::string& name : names) {
    parts.push_back({name, [&db, key = Key(kPartKind, name)]() -> absl::StatusOr<std::string> {
                       std::string content;
                       FAIRPICK_RETURN_IF_ERROR(ReadRecord(db, key, [&](absl::string_view body) {
                         FAIRPICK_ASSIGN_OR_RETURN(content, ReadPart(body));
                         return absl::OkStatus();
                       }));
                       return content;
                     }});
  }
  return parts;
}

absl::Status DiskParts::Write(const Part& part, std::optional<Database::Epoch>& first_epoch) {
  if (needed_.contains(part.name)) return absl::OkStatus();
  const std::string key = Key(kPartKind, part.name);
  FAIRPICK_ASSIGN_OR_RETURN(const std::string record, SealPart(key, part));
  marked_.insert(part.name);
  return database_.Write([&](rocksdb::DB&, Database::Epoch epoch, rocksdb::WriteBatch& batch) {
    first_epoch = first_epoch.value_or(epoch);
    FAIRPICK_RETURN_IF_ERROR(FromRocks(batch.Put(Key(kMarkerKind, part.name), "")));
    return FromRocks(batch.Put(key, record));
  });
}

absl::Status DiskParts::DeleteAllBut(const Parts& parts, rocksdb::WriteBatch& batch) const {
  std::set<std::string> others = marked_;
  for (const Part& part : parts) others.erase(part.name);
  for (const std::string& name : others) {
    for (const char kind : {kPartKind, kMarkerKind})
      FAIRPICK_RETURN_IF_ERROR(FromRocks(batch.Delete(Key(kind, name))));
  }
  return absl::OkStatus();
}

void DiskParts::KeepOnly(const Parts& parts) {
  needed_.clear();
  for (const Part& part : parts) needed_.insert(part.name);
  marked_ = needed_;
}

}  // namespace fairpick
