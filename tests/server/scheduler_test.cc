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

// A test holds each turn for as long as it likes. The guesses are so long that real time plays no
// part.
class SchedulerTest : public ::testing::Test {
 protected:
  static constexpr absl::Duration kLong = absl::Hours(1);

  std::future<TurnOrRefusal> Submit(Scheduler::Job job) {
    const auto promise = std::make_shared<std::promise<TurnOrRefusal>>();
    job.start = [promise](TurnOrRefusal turn) { promise->set_value(std::move(turn)); };
    std::future<TurnOrRefusal> future = promise->get_future();
    scheduler_.Submit(std::move(job));
    return future;
  }
  std::future<TurnOrRefusal> Patient(uint64_t owner, absl::Duration guess = kLong,
                                     int64_t bytes = 0) {
    return Submit({owner, 0, guess, bytes, 0, {.patient = true}});
  }

  Scheduler scheduler_{{.cores = 1, .most_waiting = 3, .memory_bytes = 1'000}};
};

TEST_F(SchedulerTest, OwnersTakeTurns) {
  std::deque<std::future<TurnOrRefusal>> greedy;
  for (int i = 0; i < 5; ++i) greedy.push_back(Patient(1));
  std::future<TurnOrRefusal> modest = Patient(2);
  EXPECT_THAT(greedy[0].get(), IsOk());
  EXPECT_THAT(greedy[1].get(), IsOk());
  {
    const TurnOrRefusal turn = modest.get();
    EXPECT_EQ(scheduler_.waiting(), 3);
  }
  for (int i = 2; i < 5; ++i) EXPECT_THAT(greedy[i].get(), IsOk());
}

TEST_F(SchedulerTest, ABriefJobRunsInPlaceUntilItIsOverdue) {
  const std::thread::id caller = std::this_thread::get_id();
  // Whether each attempt was in place.
  const auto attempts_of = [&](uint64_t owner, absl::Duration guess, bool endless) {
    std::vector<bool> attempts;
    const auto done = std::make_shared<std::promise<void>>();
    scheduler_.RunSoon(*Patient(owner, guess).get(), [&, done](absl::FunctionRef<bool()> overdue) {
      attempts.push_back(std::this_thread::get_id() == caller);
      if (endless && attempts.back()) {
        while (!overdue()) std::this_thread::yield();
        return false;
      }
      done->set_value();
      return true;
    });
    done->get_future().wait();
    return attempts;
  };
  EXPECT_THAT(attempts_of(1, absl::ZeroDuration(), false), ::testing::ElementsAre(true));
  EXPECT_THAT(attempts_of(2, absl::ZeroDuration(), true), ::testing::ElementsAre(true, false));
  EXPECT_THAT(attempts_of(3, kLong, false), ::testing::ElementsAre(false));
}

TEST_F(SchedulerTest, AQuickJobDoesNotWaitForSlowOnesUnlessBothNeedMuchMemory) {
  std::future<TurnOrRefusal> slow = Patient(1, kLong, 900);
  EXPECT_THAT(Patient(2, absl::Seconds(1), 120).get(), IsOk());
  std::future<TurnOrRefusal> large = Patient(3, absl::Seconds(1), 500);
  EXPECT_EQ(scheduler_.waiting(), 1);
  EXPECT_THAT(slow.get(), IsOk());
  EXPECT_THAT(large.get(), IsOk());
}

TEST_F(SchedulerTest, WhatWouldWaitInVainIsRefusedAtOnce) {
  const auto refusal = Fails(absl::StatusCode::kUnavailable, "--max-waiting");
  std::future<TurnOrRefusal> running = Patient(1);
  EXPECT_THAT(Submit({1, 0, kLong, 0, 0, {.deadline = absl::Now() + kLong}}).get(), refusal);

  std::deque<std::future<TurnOrRefusal>> queue;
  for (uint64_t owner = 2; owner < 5; ++owner) queue.push_back(Patient(owner));
  EXPECT_THAT(Submit({.owner = 5, .guess = kLong}).get(), refusal);
  EXPECT_EQ(scheduler_.refusals(), 2);
  running.get().IgnoreError();
  for (auto& job : queue) EXPECT_THAT(job.get(), IsOk());
}

TEST_F(SchedulerTest, AnEndedCallLeavesTheQueueWithoutATurn) {
  std::future<TurnOrRefusal> running = Patient(1);
  std::atomic<bool> ended = false;
  std::future<TurnOrRefusal> waiting =
      Submit({1, 0, kLong, 0, 0, {.cancelled = [&] { return ended.load(); }}});
  ended = true;
  EXPECT_EQ(waiting.get().status().code(), absl::StatusCode::kCancelled);
}

TEST_F(SchedulerTest, JobsOfOneLaneNeverOutnumberTheCores) {
  int solved = 0;  // Only the turns guard it.
  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads) {
    thread = std::thread([&] {
      for (int i = 0; i < 300; ++i) {
        std::promise<void> done;
        scheduler_.Run(*Patient(1).get(), [&] {
          const int before = solved;
          std::this_thread::yield();
          solved = before + 1;
          done.set_value();
        });
        done.get_future().wait();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(solved, 1'200);
}

}  // namespace
}  // namespace fairpick::testing
