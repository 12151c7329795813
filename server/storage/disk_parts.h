#ifndef FAIRPICK_SERVER_STORAGE_DISK_PARTS_H_
#define FAIRPICK_SERVER_STORAGE_DISK_PARTS_H_

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/hold/part.h"
#include "server/storage/database.h"

namespace fairpick {

// The parts of one stream's checkpoints. Each is written on its own, before the checkpoint that
// needs it, and with a small *marker* by which it can be found without being read.
//
// Invariant: the stored checkpoint needs exactly needed_, and marked_ has every marker. A part that
// only marked_ has may be missing, or be left from an earlier stream of the same name.
//
// Threads: for one at a time.
class DiskParts {
 public:
  DiskParts(Database& database, const std::string& stream) : database_(database), stream_(stream) {}

  // Deletes the parts of streams that do not exist, which an interrupted import leaves behind.
  static absl::Status Sweep(Database& database,
                            absl::FunctionRef<bool(rocksdb::DB&, const std::string&)> exists);

  // Starts from a stored checkpoint that needs these parts. They read from `db`.
  Parts Open(rocksdb::DB& db, const std::vector<std::string>& names);

  // Writes a part unless it is stored. A checkpoint's new parts are only sure to be there during
  // the epoch in which the first was written, which this notes.
  absl::Status Write(const Part& part, std::optional<Database::Epoch>& first_epoch);
  // Adds to a batch the deletion of all other parts.
  absl::Status DeleteAllBut(const Parts& parts, rocksdb::WriteBatch& batch) const;
  // Called once that batch is written.
  void KeepOnly(const Parts& parts);

 private:
  std::string Key(char kind, const std::string& part) const;

  Database& database_;
  const std::string& stream_;
  std::set<std::string> needed_;
  std::set<std::string> marked_;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_DISK_PARTS_H_
