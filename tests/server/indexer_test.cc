// The index's background work, beside pushes, removals and queries.

#include <atomic>
#include <thread>

#include "core/index/partitions.h"
#include "gtest/gtest.h"
#include "tests/server/await.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

constexpr int kIndexedRows = 32'000;

void PushNumbers(Stream& stream, int begin, int end) {
  std::vector<std::string> ids;
  std::vector<float> xs;
  for (int number = begin; number < end; ++number) {
    ids.push_back(std::to_string(number));
    xs.push_back(static_cast<float>(number));
  }
  std::vector<ElementView> batch;
  for (size_t i = 0; i < ids.size(); ++i) batch.push_back({.id = ids[i], .vector = {&xs[i], 1}});
  ASSERT_THAT(AwaitCommit(stream, {Change::Push{batch}}), IsOk());
}

Summary Nearest(Stream& stream, int number) {
  return **AwaitSummary(stream, {.relevance_share = 1, .query = {static_cast<float>(number)}});
}

TEST(Indexer, FindsEachPushAtOnceAndNothingThatIsGone) {
  Registry registry({});
  const std::shared_ptr<Stream> stream =
      *AwaitCreate(registry, {.name = "s",
                              .dimension = 1,
                              .fairness = {.k = 1, .policy = Policy::kNone},
                              .window = {Window::Kind::kCount, kIndexedRows},
                              .keep = Keep::kAll,
                              .index = true});
  PushNumbers(*stream, 0, kIndexedRows);
  EXPECT_TRUE(Nearest(*stream, 5).complete);
  const int64_t without = registry.runtime().memory.held(Use::kStreams);
  const auto await_index = [&] {
    while (CountPlaced(*Await<absl::StatusOr<Pool>>([&](auto done) { stream->Outline(done); })) <
           kIndexedRows / 2)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
  };
  {
    const std::jthread tidier([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(2)))
        registry.Tidy();
    });
    await_index();
    EXPECT_GT(registry.runtime().memory.held(Use::kStreams), without + 20 * kIndexedRows);
    for (int end = kIndexedRows + 200; end < 2 * kIndexedRows; end += 200) {
      PushNumbers(*stream, end - 200, end);
      const std::vector<std::string> removed = {std::to_string(end - 5'000)};
      ASSERT_THAT(AwaitCommit(*stream, {Change::Remove{removed}}), IsOk());
      ASSERT_EQ(Nearest(*stream, end).elements[0].id, std::to_string(end - 1));
      ASSERT_EQ(Nearest(*stream, 0).elements[0].id,
                std::to_string(end - kIndexedRows +
                               (end - kIndexedRows >= kIndexedRows - 4'800 ? 1 : 0)));
      ASSERT_NE(Nearest(*stream, end - 5'000).elements[0].id, removed[0]);
    }
    await_index();
    EXPECT_FALSE(Nearest(*stream, 50'001).complete);
  }
  EXPECT_THAT(AwaitDelete(registry, "s"), IsOk());
}

}  // namespace
}  // namespace fairpick::testing
