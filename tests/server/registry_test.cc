#include "server/streams/registry.h"

#include <atomic>
#include <deque>
#include <future>
#include <list>
#include <string>
#include <thread>
#include <vector>

#include "gtest/gtest.h"
#include "server/streams/count.h"
#include "tests/server/await.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

absl::StatusOr<Receipt> Push(Stream& stream, const std::string& id, float x) {
  const ElementView element{.id = id, .vector = {&x, 1}};
  return AwaitCommit(stream, {Change::Push{{&element, 1}}});
}

Config Named(const std::string& name) {
  return {.name = name, .dimension = 1, .fairness = {.k = 2}};
}

using Hook = std::function<absl::Status(const std::string& stream)>;

// Keeps nothing, but asks a hook whether each append and erase succeeds.
class HookedLog final : public StreamLog {
 public:
  HookedLog(const Hook& hook, std::string name) : hook_(hook), name_(std::move(name)) {}

  absl::Status Append(absl::Span<const Change>, int64_t, const Outcome&) override {
    return hook_(name_);
  }
  absl::Status Erase() override { return hook_(name_); }

  absl::Status Create(const Config&, Save, int64_t) override { return {}; }
  absl::Status Load(const Config&, Restore, Replay) override {
    return absl::DataLossError("nothing is kept");
  }
  absl::Status Checkpoint(Save) override { return {}; }
  bool WantsCheckpoint() const override { return true; }
  size_t backlog_bytes() const override { return 0; }
  void Sync(DoneStatus done) override { done({}); }

 private:
  const Hook& hook_;
  std::string name_;
};

class HookedJournal final : public Journal {
 public:
  explicit HookedJournal(const Hook& hook, bool is_shared = false)
      : hook_(hook), is_shared_(is_shared) {}

  bool shared() const override { return is_shared_; }
  absl::Status Sweep(absl::FunctionRef<bool(StoredStream)>) override {
    ++sweeps;
    return {};
  }
  bool keeps_records() const override { return false; }
  absl::Status List(const std::string&, const std::string&,
                    absl::FunctionRef<bool(StoredStream)>) override {
    return {};
  }
  absl::StatusOr<std::optional<StoredStream>> Find(const std::string&) override {
    return std::nullopt;
  }
  std::unique_ptr<StreamLog> LogOf(const StoredStream& stream) override {
    return std::make_unique<HookedLog>(hook_, stream.name);
  }

  std::atomic<int> sweeps = 0;

 private:
  const Hook& hook_;
  const bool is_shared_;
};

class RegistryTest : public ::testing::Test {
 protected:
  Hook before_write_ = [](const std::string&) { return absl::OkStatus(); };
  std::atomic<Micros> now_ = 1'000;
  Registry registry_{{.journal = std::make_unique<HookedJournal>(before_write_),
                      .clock = [this] { return now_.load(); }}};
};

TEST_F(RegistryTest, ConcurrentPushesAreEachAppliedOnceAndVisibleWhenDone) {
  constexpr int kThreads = 6;
  constexpr int kPushes = 200;
  std::vector<std::thread> threads;
  threads.reserve(kThreads);
  for (int t = 0; t < kThreads; ++t) {
    threads.emplace_back([&, t] {
      const auto stream = *AwaitCreate(registry_, Named(std::to_string(t % 2)));
      for (int i = 0; i < kPushes; ++i) {
        const int64_t seen = Push(*stream, absl::StrCat(t, "-", i), static_cast<float>(i))->seen;
        ASSERT_GE((*AwaitSummary(*stream))->seen, seen);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const char* name : {"0", "1"}) EXPECT_EQ((*AwaitFind(registry_, name))->seen(), 3 * kPushes);
}

// Every id is always live, so a page that lacks one has read a state that never was.
TEST_F(RegistryTest, QueriesSeeWholeStatesWhileAKeptWindowIsRewritten) {
  constexpr int kIds = 3'000;
  const auto stream = *AwaitCreate(
      registry_, {.name = "s", .dimension = 1, .fairness = {.k = 3}, .keep = Keep::kAll});
  const auto push = [&](int first, int step) {
    std::deque<Element> elements;
    std::vector<ElementView> batch;
    for (int id = first; id < kIds; id += step)
      batch.push_back(
          elements.emplace_back(Element{std::to_string(id), "", {static_cast<float>(id)}}).View());
    ASSERT_THAT(AwaitCommit(*stream, {Change::Push{batch}}), IsOk());
  };
  push(0, 1);
  std::atomic<bool> stop = false;
  std::thread pusher([&] {
    for (int turn = 0; !stop; ++turn) push(turn % 7, 7);
  });
  for (int turn = 0; (turn < 100 || stream->seen() < 10 * kIds) && !HasFailure(); ++turn) {
    const int id = 2 + turn * 37 % (kIds - 4);
    const auto page = AwaitSummary(
        *stream,
        {.exclude = {std::to_string(id)}, .relevance_share = 1, .query = {static_cast<float>(id)}});
    EXPECT_EQ((*page)->relevance, (std::vector<double>{-1, -1, -2}));
    EXPECT_EQ((*page)->retained, kIds);
  }
  stop = true;
  pusher.join();
}

TEST_F(RegistryTest, CreatingAndDeletingRaceWithUse) {
  std::vector<std::thread> threads;
  threads.reserve(4);
  for (int t = 0; t < 4; ++t) {
    threads.emplace_back([&, t] {
      for (int i = 0; i < 200; ++i) {
        const auto stream = *AwaitCreate(registry_, Named("contested"));
        const absl::Status statuses[] = {
            Push(*stream, "a", 1).status(), AwaitSummary(*stream).status(),
            t < 2 ? AwaitDelete(registry_, "contested") : absl::OkStatus()};
        for (const absl::Status& status : statuses) {
          ASSERT_TRUE(status.ok() || absl::IsNotFound(status)) << status;
        }
        registry_.Tidy();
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
  const auto stuck = *AwaitCreate(registry_, Named("stuck"));
  const std::vector<std::string> ids = {"a"};
  for (int i = 0; i < 100; ++i)
    stuck->Commit([&](const Config&) { return Change{Change::Remove{ids}}; },
                  [](const auto& /*receipt*/) {});
  const auto other = *AwaitCreate(registry_, Named("other"));
  EXPECT_THAT(Push(*other, "a", 1), IsOk());
  EXPECT_THAT(AwaitSummary(*other), IsOk());
  release.set_value();
  EXPECT_THAT(Push(*stuck, "a", 1), IsOk());
}

TEST_F(RegistryTest, AChangeThatTheJournalRefusesIsNotApplied) {
  const auto stream = *AwaitCreate(registry_, Named("s"));
  ASSERT_THAT(Push(*stream, "a", 1), IsOk());
  before_write_ = [](const std::string&) { return absl::InternalError("disk on fire"); };
  EXPECT_THAT(Push(*stream, "b", 2), Fails(absl::StatusCode::kInternal, "disk on fire"));
  EXPECT_THAT(AwaitDelete(registry_, "s"), Fails(absl::StatusCode::kInternal, "disk on fire"));
  EXPECT_EQ((*AwaitSummary(**AwaitFind(registry_, "s")))->elements.size(), 1);
}

TEST_F(RegistryTest, ASummaryIsCachedUntilThePoolOrTheRequestChanges) {
  Config config = Named("s");
  config.window = {Window::Kind::kServerClock, 100};
  const auto stream = *AwaitCreate(registry_, config);
  ASSERT_THAT(Push(*stream, "a", 1), IsOk());
  const auto first = *AwaitSummary(*stream);
  EXPECT_NE(*AwaitSummary(*stream, {.exclude = {"a"}}), first);
  now_ += 99;
  EXPECT_EQ(*AwaitSummary(*stream), first);
  now_ += 1;
  EXPECT_EQ((*AwaitSummary(*stream))->elements.size(), 0);
  ASSERT_THAT(Push(*stream, "b", 1), IsOk());
  EXPECT_EQ((*AwaitSummary(*stream))->elements.size(), 1);
}

TEST_F(RegistryTest, ASketchIsRebuiltSmallerOnceThereIsRoomForItsCopy) {
  Config config = Named("s");
  config.capacity = 1'000;
  const auto stream = *AwaitCreate(registry_, config);
  std::vector<std::string> ids;
  for (int i = 0; i < 1'000; ++i)
    ASSERT_THAT(Push(*stream, ids.emplace_back(std::to_string(i)), static_cast<float>(i)), IsOk());
  ASSERT_THAT(AwaitCommit(*stream, {Change::Remove{ids}}), IsOk());
  const auto tidied_bytes = [&] {
    now_ += 10'000'000;
    stream->Tidy();
    EXPECT_THAT(Await<absl::Status>([&](auto done) { stream->Flush(done); }), IsOk());
    return stream->memory_bytes();
  };
  Memory& memory = registry_.runtime().memory;
  std::list<Reservation> copies;
  for (int i = 0; i < 8; ++i) copies.emplace_back(memory, Use::kCopies, memory.limit() / 32);
  tidied_bytes();
  const int64_t without_room = tidied_bytes();
  copies.clear();
  ASSERT_THAT(Push(*stream, "later", 0), IsOk());
  EXPECT_LT(tidied_bytes(), without_room / 10);
}

TEST(ClusterRegistryTest, ANodeSweepsAtItsStartAndThenHourly) {
  const Hook hook;
  auto journal = std::make_unique<HookedJournal>(hook, /*is_shared=*/true);
  const std::atomic<int>& sweeps = journal->sweeps;
  std::atomic<Micros> now = 0;
  Registry registry({.journal = std::move(journal), .clock = [&] { return now.load(); }});
  for (const auto& [minute, expected] : {std::pair{0, 1}, {59, 1}, {120, 2}}) {
    now = minute * Micros{60'000'000};
    for (int round = 0; round < 10 || (round < 5'000 && sweeps < expected); ++round) {
      registry.Tidy();
      absl::SleepFor(absl::Milliseconds(2));
    }
    EXPECT_EQ(sweeps, expected) << "at minute " << minute;
  }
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
    streams.push_back(*AwaitCreate(registry_, config));
  }
  streams[2]->Listen(listener);
  now_ += 60;
  ASSERT_THAT(AwaitSummary(*streams[1]), IsOk());
  now_ += 60;
  registry_.Tidy();
  for (const auto& stream : streams) {
    const auto counts =
        Await<absl::StatusOr<StreamCounts>>([&](auto done) { Count(stream, 0, {}, done); });
    EXPECT_EQ(counts.ok(), stream->name() != "idle");
  }
  EXPECT_THAT(AwaitFind(registry_, "idle"), Fails(absl::StatusCode::kNotFound, "does not exist"));
}

}  // namespace
}  // namespace fairpick::testing
