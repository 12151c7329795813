// What is durable once a directory has been opened after a crash.

#include <sys/syscall.h>
#include <unistd.h>

#include <filesystem>
#include <set>
#include <string>

#include "gtest/gtest.h"
#include "server/storage/journal.h"
#include "tests/server/await.h"
#include "tests/support/matchers.h"
#include "tests/support/process.h"

namespace {

thread_local std::set<std::filesystem::path>* synced_files = nullptr;

}  // namespace

// It stands in for the C library's, also within RocksDB.
extern "C" int fdatasync(int file) {  // NOLINT(readability-*)
  if (synced_files != nullptr)
    synced_files->insert(std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(file)));
  return static_cast<int>(syscall(SYS_fdatasync, file));
}

namespace fairpick::testing {
namespace {

TEST(RecoveryTest, ALogThatWasNeverSyncedIsSyncedBeforeAnythingIsAcknowledged) {
  const TemporaryDirectory running;
  const TemporaryDirectory crashed;
  Registry registry(
      {.journal = OpenDiskJournal({.directory = running.path(), .sync = false}).value()});
  ASSERT_THAT(registry.Open(), IsOk());
  ASSERT_THAT(AwaitCreate(registry, {.name = "s", .dimension = 1, .fairness = {.k = 1}}), IsOk());
  std::filesystem::copy(running.path(), crashed.path());
  std::vector<std::filesystem::path> logs;
  for (const auto& entry : std::filesystem::directory_iterator(crashed.path())) {
    if (entry.path().extension() == ".log" && entry.file_size() > 0)
      logs.push_back(std::filesystem::canonical(entry.path()));
  }
  ASSERT_EQ(logs.size(), 1);

  std::set<std::filesystem::path> synced;
  synced_files = &synced;
  const auto recovered = OpenDiskJournal({crashed.path()});
  synced_files = nullptr;
  ASSERT_THAT(recovered, IsOk());
  EXPECT_THAT(synced, ::testing::Contains(logs[0]));
}

}  // namespace
}  // namespace fairpick::testing
