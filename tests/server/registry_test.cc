#include "server/streams/registry.h"

#include <atomic>
#include <future>
#include <string>
#include <thread>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

using SummaryResult = absl::StatusOr<std::shared_ptr<const Summary>>;

// Starts an operation and waits for its result.
template <class Result, class Start>
Result Await(Start start) {
  const auto promise = std::make_shared<std::promise<Result>>();
  std::future<Result> future = promise->get_future();
  start([promise](Result result) { promise->set_value(std::move(result)); });
  return future.get();
}

absl::StatusOr<int64_t> Push(Stream& stream, const std::string& id, float x) {
  const ElementView element{.id = id, .vector = {&x, 1}};
  return Await<absl::StatusOr<int64_t>>(
      [&](auto done) { stream.Push([&] { return Batch(&element, 1); }, done); });
}

SummaryResult Summarize(Stream& stream, const Request& request = {.effort = 10}) {
  return Await<SummaryResult>([&](auto done) {
    stream.Summarize(
        request, [] { return false; }, done);
  });
}

Config Named(const std::string& name) {
  return {.name = name, .dimension = 1, .fairness = {.k = 2}};
}

// Runs `before_write` ahead of each append and erase, and fails with its status.
class HookedJournal final : public Journal {
 public:
  using Hook = std::function<absl::Status(const std::string& stream)>;
  explicit HookedJournal(const Hook& before_write) : before_write_(before_write) {}

  absl::StatusOr<std::unique_ptr<StreamLog>> Create(const Config& config) override {
    return std::make_unique<Log>([this, name = config.name] { return before_write_(name); });
  }

 private:
  struct Log final : StreamLog {
    explicit Log(std::function<absl::Status()> write) : write(std::move(write)) {}
    absl::Status Append(const Change& /*change*/) override { return write(); }
    absl::Status Erase() override { return write(); }
    std::function<absl::Status()> write;
  };

  const Hook& before_write_;
};

class RegistryTest : public ::testing::Test {
 protected:
  absl::Status Delete(const std::string& name) {
    return Await<absl::Status>([&](auto done) { registry_.Delete(name, done); });
  }

  HookedJournal::Hook before_write_ = [](const std::string&) { return absl::OkStatus(); };
  std::atomic<Micros> now_ = 1'000;
  Registry registry_{std::make_unique<HookedJournal>(before_write_),
                     [this] { return now_.load(); }};
};

TEST_F(RegistryTest, ConcurrentPushesAreEachAppliedOnceAndVisibleWhenDone) {
  constexpr int kThreads = 6;
  constexpr int kPushes = 200;
  std::vector<std::thread> threads;
  threads.reserve(kThreads);
  for (int t = 0; t < kThreads; ++t) {
    threads.emplace_back([&, t] {
      const auto stream = *registry_.Create(Named(std::to_string(t % 2)));
      for (int i = 0; i < kPushes; ++i) {
        const int64_t seen = *Push(*stream, absl::StrCat(t, "-", i), static_cast<float>(i));
        ASSERT_GE((*Summarize(*stream))->seen, seen);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const auto& stream : registry_.List("", "", 9)) EXPECT_EQ(stream->seen(), 3 * kPushes);
}

TEST_F(RegistryTest, CreatingAndDeletingRaceWithUse) {
  std::vector<std::thread> threads;
  threads.reserve(4);
  for (int t = 0; t < 4; ++t) {
    threads.emplace_back([&, t] {
      for (int i = 0; i < 200; ++i) {
        const auto stream = *registry_.Create(Named("contested"));
        const absl::Status statuses[] = {Push(*stream, "a", 1).status(),
                                         Summarize(*stream).status(),
                                         t < 2 ? Delete("contested") : absl::OkStatus()};
        for (const absl::Status& status : statuses) {
          ASSERT_TRUE(status.ok() || absl::IsNotFound(status)) << status;
        }
        registry_.DeleteIdle();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
}

TEST_F(RegistryTest, AStuckStreamHoldsUpNoOther) {
  std::promise<void> release;
  before_write_ = [released = release.get_future().share()](const std::string& stream) {
    if (stream == "stuck") released.wait();
    return absl::OkStatus();
  };
  const auto stuck = *registry_.Create(Named("stuck"));
  for (int i = 0; i < 100; ++i) stuck->Remove({"a"}, [](const absl::Status&) {});
  const auto other = *registry_.Create(Named("other"));
  EXPECT_THAT(Push(*other, "a", 1), IsOk());
  EXPECT_THAT(Summarize(*other), IsOk());
  release.set_value();
  EXPECT_THAT(Push(*stuck, "a", 1), IsOk());
}

TEST_F(RegistryTest, AChangeThatTheJournalRefusesIsNotApplied) {
  const auto stream = *registry_.Create(Named("s"));
  ASSERT_THAT(Push(*stream, "a", 1), IsOk());
  before_write_ = [](const std::string&) { return absl::InternalError("disk on fire"); };
  EXPECT_THAT(Push(*stream, "b", 2), Fails(absl::StatusCode::kInternal, "disk on fire"));
  EXPECT_THAT(Delete("s"), Fails(absl::StatusCode::kInternal, "disk on fire"));
  EXPECT_EQ((*Summarize(**registry_.Find("s")))->elements.size(), 1);
}

TEST_F(RegistryTest, ASummaryIsCachedUntilThePoolOrTheRequestChanges) {
  Config config = Named("s");
  config.window = {Window::Kind::kServerClock, 100};
  const auto stream = *registry_.Create(config);
  ASSERT_THAT(Push(*stream, "a", 1), IsOk());
  const auto first = *Summarize(*stream);
  EXPECT_NE(*Summarize(*stream, {.exclude = {"a"}}), first);
  now_ += 99;
  EXPECT_EQ(*Summarize(*stream), first);
  now_ += 1;
  EXPECT_EQ((*Summarize(*stream))->elements.size(), 0);
  ASSERT_THAT(Push(*stream, "b", 1), IsOk());
  EXPECT_EQ((*Summarize(*stream))->elements.size(), 1);
}

TEST_F(RegistryTest, IdleStreamsGoUnlessUsedOrListenedTo) {
  struct Listener : StreamListener {
    void OnClose(const absl::Status& /*reason*/) override {}
  };
  const auto listener = std::make_shared<Listener>();
  std::vector<std::shared_ptr<Stream>> streams;
  for (const std::string name : {"idle", "used", "watched", "permanent"}) {
    Config config = Named(name);
    if (name != "permanent") config.idle_timeout = 100;
    streams.push_back(*registry_.Create(config));
  }
  streams[2]->Listen(listener);
  now_ += 60;
  ASSERT_THAT(Summarize(*streams[1]), IsOk());
  now_ += 60;
  registry_.DeleteIdle();
  for (const auto& stream : streams) {
    const auto counts =
        Await<absl::StatusOr<StreamCounts>>([&](auto done) { stream->Count(done); });
    EXPECT_EQ(counts.ok(), stream->config().name != "idle");
  }
  EXPECT_THAT(registry_.Find("idle"), Fails(absl::StatusCode::kNotFound, "does not exist"));
}

}  // namespace
}  // namespace fairpick::testing
