#include <optional>
#include <string>

#include "gtest/gtest.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

constexpr Micros kMinute = 60'000'000;
constexpr Micros kNow = 1'700'000'000'000'000;
constexpr Micros kLongAgo = kNow - 1'000'000 * kMinute;

class TimeWindowTest : public ::testing::Test {
 protected:
  void Create(Window::Kind kind, std::optional<Micros> max_lead = std::nullopt) {
    sketch_.emplace(*Resolve(
        Config{.dimension = 1, .fairness = {.k = 4}, .window = {kind, 15 * kMinute, max_lead}}));
  }

  absl::Status Add(const std::string& id, std::optional<Micros> time) {
    const auto x = static_cast<float>(id[0]);
    const ElementView element{.id = id, .vector = {&x, 1}, .time = time};
    absl::Status status = sketch_->Check({&element, 1}, now_);
    if (status.ok()) sketch_->Push({&element, 1}, now_);
    return status;
  }

  std::set<std::string> Ids(std::optional<Micros> window = std::nullopt) {
    return IdsOf(Summarize(*sketch_, {.window_duration = window}, now_));
  }

  Micros now_ = kNow;
  std::optional<Sketch> sketch_;
};

TEST_F(TimeWindowTest, AnIdleStreamEmptiesOnTheServersClock) {
  Create(Window::Kind::kServerClock);
  ASSERT_THAT(Add("a", std::nullopt), IsOk());
  now_ += 10 * kMinute;
  ASSERT_THAT(Add("b", std::nullopt), IsOk());
  EXPECT_THAT(Ids(5 * kMinute), ElementsAre("b"));
  EXPECT_EQ(sketch_->Snapshot(now_).valid_until, kNow + 15 * kMinute);
  now_ += 5 * kMinute - 1;
  EXPECT_THAT(Ids(), ElementsAre("a", "b"));
  now_ += 1;
  EXPECT_THAT(Ids(), ElementsAre("b"));
  now_ += 10 * kMinute;
  EXPECT_THAT(Ids(), IsEmpty());
}

TEST_F(TimeWindowTest, ALateElementLivesByItsOwnTime) {
  Create(Window::Kind::kElementClock);
  ASSERT_THAT(Add("a", kLongAgo), IsOk());
  ASSERT_THAT(Add("b", kLongAgo - 14 * kMinute), IsOk());
  ASSERT_THAT(Add("c", kLongAgo - 15 * kMinute), IsOk());
  now_ += 100 * kMinute;
  EXPECT_THAT(Ids(), ElementsAre("a", "b"));
  ASSERT_THAT(Add("d", kLongAgo + kMinute), IsOk());
  EXPECT_THAT(Ids(), ElementsAre("a", "d"));
}

TEST_F(TimeWindowTest, OneElementFromTheFutureIsRefused) {
  for (const auto kind : {Window::Kind::kServerClock, Window::Kind::kElementClock}) {
    Create(kind);
    EXPECT_THAT(Add("z", kNow + 60 * kMinute), IsInvalid("window.max_lead, 15m"));
    const Micros clock = kind == Window::Kind::kServerClock ? kNow : kLongAgo;
    ASSERT_THAT(Add("a", clock), IsOk());
    EXPECT_THAT(Add("z", clock + 15 * kMinute), IsInvalid("too far ahead"));
    EXPECT_THAT(Ids(), ElementsAre("a"));
  }
}

TEST_F(TimeWindowTest, GapsAreAllowedAfterARealPauseOrOnRequest) {
  Create(Window::Kind::kElementClock);
  ASSERT_THAT(Add("a", now_), IsOk());
  now_ += 600 * kMinute;
  ASSERT_THAT(Add("b", now_), IsOk());
  EXPECT_THAT(Ids(), ElementsAre("b"));

  Create(Window::Kind::kElementClock, 1'000 * kMinute);
  ASSERT_THAT(Add("a", kLongAgo), IsOk());
  EXPECT_THAT(Add("b", kLongAgo + 600 * kMinute), IsOk());
}

TEST_F(TimeWindowTest, RefusesMissingTimesAndOtherWindows) {
  Create(Window::Kind::kElementClock);
  EXPECT_THAT(Add("a", std::nullopt), IsInvalid("time is missing"));
  EXPECT_THAT(TrySummarize(*sketch_, {.window_duration = 16 * kMinute}),
              IsInvalid("keeps only 15m"));
  EXPECT_THAT(TrySummarize(*sketch_, {.window_count = 10}), IsInvalid("has no count window"));
}

// Three copies of a far point arrive, the latest of them not last, and then a crowd near the
// origin.
TEST(LongWindowTest, TheLatestCopyStaysThoughItIsLaterByOneMicrosecond) {
  constexpr Micros kYears = 20LL * 365 * 24 * 60 * kMinute;
  Sketch sketch(*Resolve(Config{
      .dimension = 1, .fairness = {.k = 2}, .window = {Window::Kind::kElementClock, kYears}}));
  const auto push = [&](const std::string& id, float x, Micros time) {
    const ElementView element{.id = id, .vector = {&x, 1}, .time = time};
    Push(sketch, {&element, 1}, kNow);
  };
  const Micros start = kNow - kYears;
  push("first", 1e6, start - 5);
  push("latest", 1e6, start + 1);
  push("last", 1e6, start);
  for (int i = 0; i < 1'000; ++i) push(std::to_string(i), static_cast<float>(i), start + 1'000);
  push("now", 0, kNow);
  EXPECT_THAT(IdsOf(Summarize(sketch, {}, kNow)), ::testing::Contains("latest"));
}

}  // namespace
}  // namespace fairpick::testing
