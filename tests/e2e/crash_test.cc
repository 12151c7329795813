// SIGKILL at random moments under concurrent pushes. FAIRPICK_KILL_ROUNDS sets how often.

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <optional>
#include <random>
#include <set>
#include <thread>

#include "absl/time/clock.h"
#include "grpcpp/create_channel.h"
#include "gtest/gtest.h"
#include "tests/e2e/server_process.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

// Large enough for a checkpoint every twenty batches or so, so that kills land inside them too.
constexpr int kDimension = 256;
constexpr int kBatch = 50;

v1::Columns NthBatch(int64_t n) {
  std::minstd_rand random(n + 1);
  v1::Columns columns;
  for (int i = 0; i < kBatch; ++i) {
    columns.add_ids(std::to_string(random() % (i % 2 == 0 ? 100'000 : 1'000)));
    columns.add_groups(std::to_string(random() % 2));
    columns.add_time_micros(n * kBatch + i - static_cast<int64_t>(random() % 100));
    columns.mutable_vectors()->Resize((i + 1) * kDimension, 0);
    for (int j = 0; j < 3; ++j)
      columns.set_vectors(i * kDimension + j, static_cast<float>(random() % 999));
  }
  return columns;
}

struct Writer {
  std::string name;
  std::string settings;
  std::atomic<int64_t> sent = 0;  // In batches, as are the next two.
  std::atomic<int64_t> acknowledged = 0;
  int64_t mirrored = 0;  // To the undisturbed server.

  // The library's own retries carry it across the crashes.
  void Run(const Client& client, const std::atomic<bool>& stop) {
    const auto pusher = client.OpenPush(name);
    while (!stop) {
      const v1::Columns batch = NthBatch(sent++);
      if (name == "unary") {
        ASSERT_THAT(client.PushBatch(name, batch), IsOk());
        ++acknowledged;
      } else {
        ASSERT_THAT(pusher->Send(batch), IsOk());
        acknowledged = pusher->acknowledged() / kBatch;
      }
    }
    ASSERT_THAT(pusher->Finish(), IsOk());
    acknowledged = sent.load();
  }

  void Verify(const Client& recovered, const Client& undisturbed) {
    const auto options = Parse<v1::SummaryOptions>("effort: 50");
    const v1::Summary summary = recovered.GetSummary(name, options).value();
    ASSERT_EQ(summary.seen() % kBatch, 0);
    ASSERT_GE(summary.seen() / kBatch, acknowledged);
    ASSERT_LE(summary.seen() / kBatch, sent);
    const auto pusher = undisturbed.OpenPush(name);
    while (mirrored < summary.seen() / kBatch)
      ASSERT_THAT(pusher->Send(NthBatch(mirrored++)), IsOk());
    ASSERT_THAT(pusher->Finish(), IsOk());
    ASSERT_EQ(summary.DebugString(), undisturbed.GetSummary(name, options)->DebugString());
    if (name != "kept") return;
    // Every id and vector, since a page shows only two.
    v1::GetSummaryRequest request;
    request.set_stream(name);
    request.set_return_kept(true);
    ASSERT_TRUE(recovered.GetSummary(request)->kept().SerializeAsString() ==
                undisturbed.GetSummary(request)->kept().SerializeAsString());
  }
};

// Update n gives every element the score n.
struct Updater {
  static constexpr int kElements = 200;
  std::atomic<int64_t> acknowledged = 0;

  static void Prepare(const Client& client) {
    const auto config = Parse<v1::StreamConfig>("dimension: 256 fairness { k: 2 } keep: KEEP_ALL");
    ASSERT_THAT(client.CreateStream("updated", config), IsOk());
    v1::Columns columns;
    for (int id = 0; id < kElements; ++id) columns.add_ids(std::to_string(id));
    columns.mutable_vectors()->Resize(kElements * kDimension, 1);
    ASSERT_THAT(client.PushBatch("updated", columns), IsOk());
    ASSERT_THAT(client.SetAlias("alias", "updated"), IsOk());
  }

  void Run(const Client& client, const std::atomic<bool>& stop) {
    for (; !stop; ++acknowledged) {
      v1::UpdateElementsRequest request;
      request.set_stream("alias");
      for (int id = 0; id < kElements; ++id) request.mutable_columns()->add_ids(std::to_string(id));
      request.mutable_columns()->mutable_scores()->Resize(kElements,
                                                          static_cast<double>(acknowledged + 1));
      ASSERT_THAT(client.UpdateElements(request), IsOk());
    }
  }

  void Verify(const Client& recovered) const {
    std::multiset<double> scores;
    const auto note = [&](const v1::ListElementsResponse& page) {
      for (const v1::Element& element : page.elements()) scores.insert(element.score());
      return true;
    };
    ASSERT_THAT(recovered.ListElements(Parse<v1::ListElementsRequest>("stream: 'alias'"), note),
                IsOk());
    const auto last = static_cast<double>(acknowledged);
    ASSERT_TRUE(scores.count(last) == kElements || scores.count(last + 1) == kElements);
  }
};

TEST(CrashTest, EveryAcknowledgedBatchIsThereExactlyOnce) {
  const char* asked = std::getenv("FAIRPICK_KILL_ROUNDS");
  const int rounds = asked == nullptr ? 20 : std::stoi(asked);
  const TemporaryDirectory directory;
  const std::vector<std::string> flags = {"--data-dir", directory.path()};
  std::optional<ServerProcess> server(std::in_place, flags);
  const std::string address = server->address();
  grpc::ChannelArguments eager;
  eager.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  eager.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 100);
  const Client client(grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), eager),
                      {.retry_for = absl::Minutes(2)});
  const ServerProcess undisturbed_server;
  const Client undisturbed(undisturbed_server.address());

  Writer writers[] = {{"count", "window { count: 700 }"},
                      {"time", "window { duration { nanos: 900000 } clock: CLOCK_ELEMENT }"},
                      {"unary", ""},
                      {"kept", "keep: KEEP_ALL window { count: 3000 }"}};
  std::atomic<bool> stop = false;
  std::vector<std::thread> threads;
  for (Writer& writer : writers) {
    const auto config =
        Parse<v1::StreamConfig>("dimension: 256 fairness { k: 2 } " + writer.settings);
    EXPECT_THAT(client.CreateStream(writer.name, config), IsOk());
    EXPECT_THAT(undisturbed.CreateStream(writer.name, config), IsOk());
    threads.emplace_back([&] { writer.Run(client, stop); });
  }
  Updater updater;
  Updater::Prepare(client);
  threads.emplace_back([&] { updater.Run(client, stop); });

  std::minstd_rand random(1);
  for (int round = 0; round < rounds && !HasFailure(); ++round) {
    SCOPED_TRACE(round);
    const int64_t before = writers[0].acknowledged;
    while (writers[0].acknowledged == before && !HasFailure())
      absl::SleepFor(absl::Milliseconds(1));
    absl::SleepFor(absl::Microseconds(random() % 40'000));
    server->Stop(SIGKILL);
    // First where the writers cannot reach it, to see what the crash left.
    server.emplace(flags, "127.0.0.2:0");
    for (Writer& writer : writers) writer.Verify(Client(server->address()), undisturbed);
    updater.Verify(Client(server->address()));
    server->Stop(SIGKILL);
    server.emplace(flags, address);
  }
  stop = true;
  for (std::thread& thread : threads) thread.join();
  for (Writer& writer : writers) writer.Verify(client, undisturbed);
  server.reset();
}

}  // namespace
}  // namespace fairpick::testing
