#include "server/streams/memory.h"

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

TEST_F(MemoryTest, ALoadPushesOutStreamsAndOnlyAStoredOneMayBeTooLarge) {
  for (int i = 0; i < 4; ++i) held_.emplace_back(memory_, Use::kStreams, 100 * kMegabyte);
  LoadQueue queue(memory_, [&](int64_t /*bytes*/, bool /*urgent*/) {
    if (held_.empty()) return false;
    held_.pop_front();
    return true;
  });
  const auto room = std::make_shared<Reservation>(memory_, Use::kLoads);
  const auto reserve = [&](int64_t megabytes, LoadQueue::IfTooLarge if_too_large) {
    return Await<absl::Status>(
        [&](auto done) { queue.Reserve(room, megabytes * kMegabyte, if_too_large, done); });
  };
  EXPECT_THAT(reserve(200, LoadQueue::IfTooLarge::kRefuse), IsOk());
  EXPECT_EQ(held_.size(), 2);
  EXPECT_THAT(reserve(500, LoadQueue::IfTooLarge::kRefuse),
              Fails(absl::StatusCode::kResourceExhausted, "--max-memory-bytes"));
  EXPECT_THAT(reserve(500, LoadQueue::IfTooLarge::kOverdraw), IsOk());
  EXPECT_EQ(memory_.held_in_all(), 500 * kMegabyte);
}

TEST_F(MemoryTest, SmallLoadsDoNotKeepALargeOneOut) {
  Reservation small(memory_, Use::kLoads, 100 * kMegabyte);
  LoadQueue queue(memory_, [&](int64_t /*bytes*/, bool /*urgent*/) {
    small.Set(0);
    return queue.TryReserve(small, 100 * kMegabyte);  // It comes back at once if it may.
  });
  const auto large = std::make_shared<Reservation>(memory_, Use::kLoads);
  EXPECT_THAT(Await<absl::Status>([&](auto done) {
                queue.Reserve(large, 350 * kMegabyte, LoadQueue::IfTooLarge::kOverdraw, done);
              }),
              IsOk());
  EXPECT_TRUE(queue.TryReserve(small, 50 * kMegabyte));
}

TEST_F(MemoryTest, ALoadThatWaitsForAnImportHoldsUpNoOther) {
  Reservation import(memory_, Use::kImports, 100 * kMegabyte);
  LoadQueue queue(memory_, [&](int64_t /*bytes*/, bool urgent) {
    Reservation small(memory_, Use::kLoads);
    if (urgent && queue.TryReserve(small, 10 * kMegabyte)) import.Set(0);
    return false;
  });
  const auto large = std::make_shared<Reservation>(memory_, Use::kLoads);
  EXPECT_THAT(Await<absl::Status>([&](auto done) {
                queue.Reserve(large, 350 * kMegabyte, LoadQueue::IfTooLarge::kOverdraw, done);
              }),
              IsOk());
}

}  // namespace
}  // namespace fairpick::testing
