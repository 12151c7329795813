#ifndef FAIRPICK_SERVER_STORAGE_SPARE_ROOM_H_
#define FAIRPICK_SERVER_STORAGE_SPARE_ROOM_H_

#include <atomic>
#include <cstdint>
#include <string>

#include "absl/status/status.h"

namespace fairpick {

// A file that does nothing but take room on the disk. RocksDB must write in order to delete, so on
// a full disk a deletion gets this room.
//
// Threads: any for the const methods. The other methods must run one at a time.
class SpareRoom {
 public:
  explicit SpareRoom(const std::string& directory);

  bool held() const { return held_; }
  // Fails with RESOURCE_EXHAUSTED on a full disk.
  absl::Status Take();
  void Release();
  // Whether the disk has room for it, and as much again.
  bool IsPlentiful() const;

 private:
  int64_t bytes() const;

  const std::string directory_;
  const std::string path_;
  std::atomic<bool> held_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_SPARE_ROOM_H_
