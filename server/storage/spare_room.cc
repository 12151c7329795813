#include "server/storage/spare_room.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "server/storage/open_database.h"

namespace fairpick {
namespace {

// Enough to flush all of RocksDB's write buffers.
constexpr uintmax_t kMostSpareBytes = 64 << 20;

std::filesystem::space_info SpaceOf(const std::string& directory) {
  std::error_code unknown;  // Then all is taken for plentiful.
  return std::filesystem::space(directory, unknown);
}

}  // namespace

SpareRoom::SpareRoom(const std::string& directory)
    : directory_(directory), path_(directory + "/RESERVE") {}

int64_t SpareRoom::bytes() const {
  return static_cast<int64_t>(std::min(kMostSpareBytes, SpaceOf(directory_).capacity / 8));
}

absl::Status SpareRoom::Take() {
  if (held_) return absl::OkStatus();
  const int file = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  const int error = file < 0 ? errno : posix_fallocate(file, 0, bytes());
  if (file >= 0) close(file);
  if (error != 0) Release();
  // Any other trouble is for the writes themselves to find.
  held_ = error != ENOSPC && error != EDQUOT;
  return held_ ? absl::OkStatus() : FromRocks(rocksdb::Status::NoSpace());
}

void SpareRoom::Release() {
  held_ = false;
  unlink(path_.c_str());
}

bool SpareRoom::IsPlentiful() const {
  return SpaceOf(directory_).available >= 2 * static_cast<uintmax_t>(bytes());
}

}  // namespace fairpick
