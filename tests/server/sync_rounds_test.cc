#include "server/storage/sync_rounds.h"

#include <atomic>
#include <future>
#include <thread>
#include <vector>

#include "gtest/gtest.h"
#include "tests/server/await.h"

namespace fairpick::testing {
namespace {

TEST(SyncRoundsTest, EachWriteIsServedByASyncThatBeganAfterIt) {
  std::atomic<int> written = 0;
  std::atomic<int> durable = 0;
  SyncRounds rounds([&] {
    const int covered = written;
    std::this_thread::yield();
    durable = covered;
    return absl::OkStatus();
  });
  std::vector<std::thread> writers(4);
  for (std::thread& writer : writers) {
    writer = std::thread([&] {
      for (int i = 0; i < 500; ++i) {
        const int own = ++written;
        ASSERT_TRUE(Await<absl::Status>([&](auto done) { rounds.Await(done); }).ok());
        ASSERT_GE(durable, own);
      }
    });
  }
  for (std::thread& writer : writers) writer.join();
}

TEST(SyncRoundsTest, ThoseWhoComeDuringASyncShareTheNextAndItsFailure) {
  std::promise<void> begun;
  std::promise<void> go_on;
  int syncs = 0;
  int failures = 0;
  {
    SyncRounds rounds([&] {
      if (++syncs > 1) return absl::DataLossError("the disk failed");
      begun.set_value();
      go_on.get_future().wait();
      return absl::OkStatus();
    });
    const auto count = [&](const absl::Status& status) { failures += status.ok() ? 0 : 1; };
    rounds.Await(count);
    begun.get_future().wait();
    for (int i = 0; i < 10; ++i) rounds.Await(count);
    go_on.set_value();
  }
  EXPECT_EQ(syncs, 2);
  EXPECT_EQ(failures, 10);
}

}  // namespace
}  // namespace fairpick::testing
