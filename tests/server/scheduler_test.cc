#include "server/streams/scheduler.h"

#include <atomic>
#include <deque>
#include <future>
#include <thread>
#include <vector>

#include "absl/time/clock.h"
#include "gtest/gtest.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

using TurnOrRefusal = absl::StatusOr<std::shared_ptr<Scheduler::Turn>>;

// A test holds each turn for as long as it likes. The lowest level is so long that real time plays
// no part.
class SchedulerTest : public ::testing::Test {
 protected:
  std::future<TurnOrRefusal> Submit(uint64_t owner, Asker asker = {}, int64_t bytes = 0) {
    const auto promise = std::make_shared<std::promise<TurnOrRefusal>>();
    std::future<TurnOrRefusal> future = promise->get_future();
    scheduler_.Submit({owner, 0, bytes, 0, std::move(asker),
                       [promise](TurnOrRefusal turn) { promise->set_value(std::move(turn)); }});
    return future;
  }

  const Limits limits_{.memory_bytes = 400'000'000};
  Memory memory_{limits_};
  Scheduler scheduler_{{.cores = 1, .most_waiting = 5, .quick = absl::Hours(1)}, memory_};
};

TEST_F(SchedulerTest, OwnersTakeTurns) {
  std::deque<std::future<TurnOrRefusal>> greedy;
  for (int i = 0; i < 5; ++i) greedy.push_back(Submit(1));
  std::future<TurnOrRefusal> modest = Submit(2);
  EXPECT_THAT(greedy[0].get(), IsOk());
  EXPECT_THAT(greedy[1].get(), IsOk());
  {
    const TurnOrRefusal turn = modest.get();
    EXPECT_EQ(scheduler_.waiting(), 3);
  }
  for (int i = 2; i < 5; ++i) EXPECT_THAT(greedy[i].get(), IsOk());
}

TEST_F(SchedulerTest, WatchesComeAfterCallersAndTakeNoneOfTheirPlacesInTheQueue) {
  std::future<TurnOrRefusal> running = Submit(1);
  std::deque<std::future<TurnOrRefusal>> watches;
  for (int i = 0; i < 50; ++i) watches.push_back(Submit(1, {.is_watch = true}));
  std::future<TurnOrRefusal> caller = Submit(1);
  EXPECT_THAT(running.get(), IsOk());
  {
    const TurnOrRefusal turn = caller.get();
    EXPECT_THAT(turn, IsOk());
    EXPECT_EQ(scheduler_.waiting(), 50);
  }
  for (auto& watch : watches) EXPECT_THAT(watch.get(), IsOk());
}

TEST_F(SchedulerTest, AJobThatWaitsForMemoryHoldsUpNoSmallOne) {
  auto other = std::make_unique<Reservation>(memory_, Use::kSolves, 90'000'000);
  std::future<TurnOrRefusal> large = Submit(1, {}, 50'000'000);
  EXPECT_THAT(Submit(2, {}, 1'000'000).get(), IsOk());
  EXPECT_EQ(scheduler_.waiting(), 1);
  other.reset();
  const TurnOrRefusal turn = large.get();
  EXPECT_EQ(memory_.held(Use::kSolves), 50'000'000);
}

TEST_F(SchedulerTest, JobsThatFitBesideEachOtherDoNotKeepALargerOneOut) {
  Reservation other(memory_, Use::kSolves, 30'000'000);
  std::future<TurnOrRefusal> large = Submit(1, {}, 200'000'000);
  EXPECT_THAT(Submit(2).get(), IsOk());  // At its end, the large one is passed over.
  std::future<TurnOrRefusal> caller = Submit(3, {}, 30'000'000);
  std::future<TurnOrRefusal> watch = Submit(4, {.is_watch = true}, 30'000'000);
  ASSERT_EQ(scheduler_.waiting(), 3);
  other.Set(0);
  for (auto* job : {&large, &caller, &watch}) EXPECT_THAT(job->get(), IsOk());
}

TEST_F(SchedulerTest, AJobWhoseMemoryIsTakenAtTheLastMomentWaitsAgain) {
  Reservation other(memory_, Use::kSolves);
  std::atomic<bool> takes = false;
  const auto cancelled = [&] {
    if (takes.exchange(false)) other.Set(90'000'000);
    return false;
  };
  std::future<TurnOrRefusal> running = Submit(1);
  std::future<TurnOrRefusal> large = Submit(2, {.cancelled = cancelled}, 50'000'000);
  takes = true;
  EXPECT_THAT(running.get(), IsOk());
  EXPECT_EQ(scheduler_.waiting(), 1);
  other.Set(0);
  EXPECT_NE(large.get().value(), nullptr);
}

TEST_F(SchedulerTest, WhatWouldWaitInVainIsRefusedAtOnce) {
  const auto refusal = Fails(absl::StatusCode::kUnavailable, "--max-waiting");
  std::future<TurnOrRefusal> running = Submit(1);
  EXPECT_THAT(Submit(1, {.deadline = absl::Now() - absl::Seconds(1)}).get(), refusal);

  std::deque<std::future<TurnOrRefusal>> queue;
  for (uint64_t owner = 2; owner < 7; ++owner) queue.push_back(Submit(owner));
  EXPECT_THAT(Submit(7).get(), refusal);
  EXPECT_EQ(scheduler_.refusals(), 2);
  running.get().IgnoreError();
  for (auto& job : queue) EXPECT_THAT(job.get(), IsOk());
}

TEST_F(SchedulerTest, AnEndedCallLeavesTheQueueWithoutATurn) {
  std::future<TurnOrRefusal> running = Submit(1);
  std::future<TurnOrRefusal> ahead = Submit(1);
  std::atomic<bool> ended = false;
  std::future<TurnOrRefusal> waiting = Submit(1, {.cancelled = [&] { return ended.load(); }});
  ended = true;
  EXPECT_EQ(waiting.get().status().code(), absl::StatusCode::kCancelled);
  running.get().IgnoreError();
  EXPECT_THAT(ahead.get(), IsOk());
}

TEST_F(SchedulerTest, JobsOfOneLevelNeverOutnumberTheCores) {
  int solved = 0;  // Only the turns guard it.
  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads) {
    thread = std::thread([&] {
      for (int i = 0; i < 300; ++i) {
        std::promise<void> done;
        scheduler_.Run(*Submit(1).get(), [&](const auto& /*stop*/) {
          const int before = solved;
          std::this_thread::yield();
          solved = before + 1;
          return [&] { done.set_value(); };
        });
        done.get_future().wait();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(solved, 1'200);
}

// All jobs look alike, and the slow ones spin until the test lets them finish.
TEST(SchedulerByTimeTest, QuickJobsPassSlowOnesAndEachIsAnsweredOnce) {
  const Limits limits;
  Memory memory(limits);
  std::atomic<bool> may_finish = false;
  std::atomic<int> starts = 0;
  Scheduler scheduler({.cores = 1, .most_waiting = 100, .quick = absl::Microseconds(200)}, memory);
  const auto submit = [&](bool slow) {
    const auto finished = std::make_shared<std::promise<bool>>();  // A second answer would throw.
    const auto work = [&, slow, finished](absl::FunctionRef<bool()> stop) {
      ++starts;
      while (slow && !may_finish && !stop()) {
      }
      return [finished, whole = !slow || may_finish] { finished->set_value(whole); };
    };
    scheduler.Submit({.owner = 1, .shape = 1, .start = [&, work, finished](TurnOrRefusal turn) {
                        turn.ok() ? scheduler.Run(*turn, work) : finished->set_value(false);
                      }});
    return finished->get_future();
  };
  std::vector<std::future<bool>> slow;
  slow.reserve(12);
  for (int i = 0; i < 12; ++i) slow.push_back(submit(true));
  EXPECT_TRUE(submit(false).get());
  while (starts <= 13 || scheduler.waiting() < 11) std::this_thread::yield();
  EXPECT_TRUE(submit(false).get());
  may_finish = true;
  for (std::future<bool>& job : slow) EXPECT_TRUE(job.get());
}

}  // namespace
}  // namespace fairpick::testing
