#include "server/streams/machine.h"

#include <unistd.h>

#include <fstream>
#include <string>

#include "gtest/gtest.h"

namespace fairpick::testing {
namespace {

class MachineTest : public ::testing::Test {
 protected:
  ~MachineTest() override { std::filesystem::remove_all(root_); }

  void Write(const std::string& path, const std::string& text) {
    std::filesystem::create_directories((root_ / path).parent_path());
    std::ofstream(root_ / path) << text << "\n";
  }

  const std::filesystem::path root_ = ::testing::TempDir() + "machine-" + std::to_string(getpid());
};

TEST_F(MachineTest, TheTightestCgroupOnTheWayToTheProcessCounts) {
  Write("proc/self/cgroup", "0::/system.slice/fairpick.service");
  Write("sys/fs/cgroup/system.slice/memory.max", "3000000");
  Write("sys/fs/cgroup/system.slice/cpu.max", "max 100000");
  Write("sys/fs/cgroup/system.slice/fairpick.service/memory.max", "max");
  Write("sys/fs/cgroup/system.slice/other.service/memory.max", "1000");
  EXPECT_EQ(UsableMemory(root_), 3'000'000);
  EXPECT_EQ(UsableCores(root_), UsableCores(root_ / "nowhere"));
  Write("sys/fs/cgroup/system.slice/fairpick.service/memory.max", "2000000");
  Write("sys/fs/cgroup/system.slice/fairpick.service/cpu.max", "50000 100000");
  EXPECT_EQ(UsableMemory(root_), 2'000'000);
  EXPECT_EQ(UsableCores(root_), 1);
}

TEST_F(MachineTest, AContainerOfVersionOneSeesItsOwnCgroupAtTheTop) {
  Write("proc/self/cgroup", "5:memory:/docker/abc\n4:cpu,cpuacct:/docker/abc\n3:cpuset:/");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "4000000");
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "100000");
  Write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000");
  EXPECT_EQ(UsableMemory(root_), 4'000'000);
  EXPECT_EQ(UsableCores(root_), 1);
}

}  // namespace
}  // namespace fairpick::testing
