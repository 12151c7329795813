#include "server/streams/memory.h"

#include <future>
#include <list>

#include "gtest/gtest.h"
#include "server/streams/load_queue.h"
#include "tests/server/await.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

constexpr int64_t kMegabyte = 1'000'000;

class MemoryTest : public ::testing::Test {
 protected:
  // Returns how many fit.
  int Fill(Use use, int64_t bytes) {
    int count = 0;
    while (held_.emplace_back(memory_, use).TrySet(bytes)) ++count;
    return count;
  }

  // The bytes are given back once they have been granted.
  std::future<absl::Status> Queue(LoadQueue& queue, Use use, int64_t megabytes) {
    const auto outcome = std::make_shared<std::promise<absl::Status>>();
    std::future<absl::Status> future = outcome->get_future();
    queue.Reserve(std::make_shared<Reservation>(memory_, use), megabytes * kMegabyte,
                  [outcome](const absl::Status& status) { outcome->set_value(status); });
    return future;
  }

  const Limits limits_{.memory_bytes = 400 * kMegabyte};
  Memory memory_{limits_};
  std::list<Reservation> held_;
};

TEST_F(MemoryTest, LargerReservationsLeaveRoomForSmallerOnes) {
  EXPECT_EQ(Fill(Use::kSolves, 300 * kMegabyte), 1);
  EXPECT_EQ(Fill(Use::kSolves, 20 * kMegabyte), 0);
  EXPECT_EQ(Fill(Use::kSolves, 10 * kMegabyte), 7);
  EXPECT_EQ(Fill(Use::kSolves, kMegabyte), 27);
  EXPECT_EQ(memory_.held(Use::kSolves), 397 * kMegabyte);
  EXPECT_EQ(Fill(Use::kCopies, 30 * kMegabyte), 3);
  held_.clear();
  EXPECT_EQ(memory_.held_in_all(), 0);
}

TEST_F(MemoryTest, CachesAndLoadsHaveWhatStreamsLeave) {
  const Reservation streams(memory_, Use::kStreams, 350 * kMegabyte);
  EXPECT_EQ(Fill(Use::kCaches, 10 * kMegabyte), 5);
  EXPECT_EQ(Fill(Use::kLoads, 10 * kMegabyte), 5);
  EXPECT_TRUE(memory_.needs_caches_back());
}

TEST_F(MemoryTest, LoadsMakeWayForWhatCallsHold) {
  for (const Use use : {Use::kSolves, Use::kCopies, Use::kMessages, Use::kWatches})
    held_.emplace_back(memory_, use, 20 * kMegabyte);
  EXPECT_EQ(Fill(Use::kLoads, 10 * kMegabyte), 32);
}

TEST_F(MemoryTest, BesideFullStreamsAndALargeExportOnlySmallSolvesShareTheRoom) {
  const Reservation streams(memory_, Use::kStreams, 400 * kMegabyte);
  EXPECT_EQ(Fill(Use::kCopies, 300 * kMegabyte), 1);
  EXPECT_EQ(Fill(Use::kSolves, 30 * kMegabyte), 1);
  EXPECT_GT(Fill(Use::kSolves, kMegabyte), 50);
}

TEST_F(MemoryTest, SmallSolvesNeverKeepALargeOneOut) {
  const Reservation streams(memory_, Use::kStreams, 400 * kMegabyte);
  EXPECT_GT(Fill(Use::kSolves, 5 * kMegabyte), 10);
  EXPECT_EQ(Fill(Use::kSolves, 200 * kMegabyte), 1);
}

TEST_F(MemoryTest, ALoadPushesOutStreamsAndOnlyAStoredOneMayBeTooLarge) {
  for (int i = 0; i < 4; ++i) held_.emplace_back(memory_, Use::kStreams, 100 * kMegabyte);
  LoadQueue queue(memory_, [&](int64_t /*bytes*/, bool /*urgent*/) {
    if (held_.empty()) return false;
    held_.pop_front();
    return true;
  });
  EXPECT_THAT(Queue(queue, Use::kImports, 200).get(), IsOk());
  EXPECT_EQ(held_.size(), 2);
  EXPECT_THAT(Queue(queue, Use::kImports, 500).get(),
              Fails(absl::StatusCode::kResourceExhausted, "--max-memory-bytes"));
  const auto room = std::make_shared<Reservation>(memory_, Use::kLoads);
  EXPECT_THAT(Await<absl::Status>([&](auto done) { queue.Reserve(room, 500 * kMegabyte, done); }),
              IsOk());
  EXPECT_EQ(memory_.held_in_all(), 500 * kMegabyte);
}

TEST_F(MemoryTest, SmallLoadsDoNotKeepALargeOneOutEvenWhileAnImportIsOpen) {
  const Reservation import(memory_, Use::kImports, 10 * kMegabyte);
  Reservation small(memory_, Use::kLoads, 100 * kMegabyte);
  LoadQueue queue(memory_, [&](int64_t /*bytes*/, bool /*urgent*/) {
    small.Set(0);
    return queue.TryReserve(small, 100 * kMegabyte);
  });
  EXPECT_THAT(Queue(queue, Use::kLoads, 350).get(), IsOk());
  EXPECT_TRUE(queue.TryReserve(small, 40 * kMegabyte));
}

TEST_F(MemoryTest, AnImportWaitsNeitherForItselfNorForALeaseThatLeavesItRoom) {
  LoadQueue queue(memory_, [](int64_t /*bytes*/, bool /*urgent*/) { return false; });
  const Reservation file(memory_, Use::kImports, 300 * kMegabyte);
  {
    const Reservation lease(memory_, Use::kLoads, 100 * kMegabyte);
    EXPECT_THAT(Queue(queue, Use::kImports, 40).get(), IsOk());
  }
  const auto scratch = std::make_shared<Reservation>(memory_, Use::kLoads);
  EXPECT_THAT(
      Await<absl::Status>([&](auto done) { queue.ReserveToBuild(scratch, 600 * kMegabyte, done); }),
      IsOk());
}

TEST_F(MemoryTest, ALoadThatWaitsForAnImportHoldsUpNeitherThatNorOtherLoads) {
  Reservation import(memory_, Use::kImports, 100 * kMegabyte);
  const Reservation calls(memory_, Use::kSolves, 300 * kMegabyte);  // So that all must queue.
  LoadQueue queue(memory_, [](int64_t /*bytes*/, bool /*urgent*/) { return false; });
  std::future<absl::Status> large = Queue(queue, Use::kLoads, 350);
  EXPECT_THAT(Queue(queue, Use::kImports, 10).get(), IsOk());
  EXPECT_THAT(Queue(queue, Use::kLoads, 10).get(), IsOk());
  EXPECT_EQ(large.wait_for(std::chrono::seconds(0)), std::future_status::timeout);
  import.Set(0);
  EXPECT_THAT(large.get(), IsOk());
}

}  // namespace
}  // namespace fairpick::testing
