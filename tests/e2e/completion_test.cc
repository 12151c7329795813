#include "server/rpc/completion.h"

#include <atomic>
#include <list>
#include <thread>

#include "absl/time/clock.h"
#include "gtest/gtest.h"

namespace fairpick {
namespace {

TEST(TimerTest, EachEndsOnceThoughDestroyedAsItRings) {
  constexpr int kRounds = 20;
  constexpr int kTimers = 5'000;
  grpc::CompletionQueue queue;
  std::thread poller([&] {
    while (RunNextCompletion(queue)) {
    }
  });
  std::atomic<int> ended = 0;
  for (int round = 0; round < kRounds; ++round) {
    std::list<Timer> timers;
    const absl::Time due = absl::Now() + absl::Milliseconds(20);
    for (int i = 0; i < kTimers; ++i)
      timers.emplace_back(queue, due - absl::Now(), [&](bool /*ok*/) { ++ended; });
    // gRPC takes up all that are due, and then rings them one by one.
    while (ended == round * kTimers) std::this_thread::yield();
    timers.clear();
    while (ended < (round + 1) * kTimers) std::this_thread::yield();
  }
  queue.Shutdown();
  poller.join();
  EXPECT_EQ(ended, kRounds * kTimers);
}

}  // namespace
}  // namespace fairpick
