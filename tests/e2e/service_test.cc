// The C++ client against a real server process.

#include <csignal>
#include <thread>

#include "absl/time/clock.h"
#include "google/protobuf/util/message_differencer.h"
#include "gtest/gtest.h"
#include "tests/e2e/server_process.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

using ::testing::ElementsAre;
using Code = absl::StatusCode;

MATCHER_P(EqualsText, text, "") {
  *result_listener << arg.ShortDebugString();
  return google::protobuf::util::MessageDifferencer::Equals(
      arg, Parse<std::remove_cvref_t<decltype(arg)>>(text));
}

class ServiceTest : public ::testing::Test {
 protected:
  void Create(const std::string& name, const std::string& more = "") {
    const auto config = Parse<v1::StreamConfig>("dimension: 1 fairness { k: 2 } " + more);
    ASSERT_THAT(client_.CreateStream(name, config), IsOk());
  }

  v1::Summary Summary(const std::string& name, const std::string& options = "") {
    return client_.GetSummary(name, Parse<v1::SummaryOptions>(options)).value();
  }

  ServerProcess server_;
  Client client_{server_.address()};
};

TEST_F(ServiceTest, PushesAndSummarizesAWindow) {
  EXPECT_THAT(client_.CheckHealth(), IsOk());
  Create("s", "window { count: 4 }");
  EXPECT_EQ(client_.PushBatch("s", Line(0, 10)).value(), 10);
  const v1::Summary summary = Summary("s");
  EXPECT_THAT(SortedIds(summary), ElementsAre("6", "9"));
  EXPECT_EQ(summary.diversity(), 3);
  EXPECT_TRUE(summary.fair());
  EXPECT_EQ(summary.seen(), 10);
  EXPECT_THAT(SortedIds(Summary("s", "window_count: 2")), ElementsAre("8", "9"));
  EXPECT_THAT(SortedIds(Summary("s", "exclude: ['6', '8'] on_shortfall: ON_SHORTFALL_FILL")),
              ElementsAre("7", "9"));
  EXPECT_THAT(SortedIds(Summary("s", "include: '8'")), ::testing::Contains("8"));
  ASSERT_THAT(client_.RemoveElements("s", {"9", "unknown"}), IsOk());
  EXPECT_EQ(Summary("s").diversity(), 1);
  EXPECT_EQ(client_.GetStream("s")->groups().at("even"), 2);
}

TEST_F(ServiceTest, ReturnsEveryFieldAsGivenInEitherForm) {
  const std::string element = R"(id: "007" group: "é" vector: 1.5 score: -2
                                 time { seconds: 7 nanos: 8000 } payload: "\000\377")";
  Create("rows");
  Create("columns");
  ASSERT_THAT(client_.PushBatch("rows", {Parse<v1::Element>(element)}), IsOk());
  ASSERT_THAT(client_.PushBatch("columns", Parse<v1::Columns>(R"(ids: "007" groups: "é" vectors: 1.5
                                     scores: -2 time_micros: 7000008 payloads: "\000\377")")),
              IsOk());
  for (const char* name : {"rows", "columns"}) {
    EXPECT_THAT(Summary(name, "return_vectors: true"),
                EqualsText("elements {" + element +
                           "} shortfalls { group: 'é' wanted: 2 found: 1 } seen: 1 retained: 1 "
                           "complete: true stream: '" +
                           name + "'"));
    EXPECT_EQ(Summary(name).elements(0).vector_size(), 0);
  }
}

TEST_F(ServiceTest, CreateIsIdempotentOnceDefaultsAreFilledIn) {
  Create("s", "metric: METRIC_ANGULAR window { duration { seconds: 9 } }");
  v1::StreamConfig config = client_.GetStream("s")->config();
  EXPECT_THAT(config, EqualsText(R"(dimension: 1 metric: METRIC_ANGULAR
      fairness { k: 2 policy: POLICY_EQUAL } algorithm: ALGORITHM_AUTO epsilon: 0.1 capacity: 4
      window { duration { seconds: 9 } clock: CLOCK_SERVER max_lead { seconds: 9 } })"));
  EXPECT_THAT(client_.CreateStream("s", config), IsOk());
  config.set_dimension(2);
  EXPECT_THAT(client_.CreateStream("s", config),
              Fails(Code::kAlreadyExists, "another configuration"));
}

TEST_F(ServiceTest, ListsAcrossPagesAndByPrefix) {
  for (int i = 100; i < 350; ++i) Create("user/" + std::to_string(i));
  Create("home");
  ASSERT_THAT(client_.DeleteStream("user/200"), IsOk());
  const auto all = client_.ListStreams().value();
  ASSERT_EQ(all.size(), 250);
  EXPECT_EQ(all[0].name(), "home");
  EXPECT_EQ(all[101].name(), "user/201");
  EXPECT_EQ(client_.ListStreams("user/3")->size(), 50);
}

TEST_F(ServiceTest, TheAnswerDoesNotDependOnBatchingOrEarlierRequests) {
  std::vector<v1::Element> elements = Line(0, 3'000);
  for (v1::Element& element : elements) element.set_vector(0, std::sin(element.vector(0)));
  Create("whole", "window { count: 1000 }");
  Create("pieces", "window { count: 1000 }");
  ASSERT_THAT(client_.PushBatch("whole", elements), IsOk());
  const auto pusher = client_.OpenPush("pieces");
  for (auto piece = elements.begin(); piece != elements.end(); piece += 6) {
    ASSERT_THAT(pusher->Send({piece, piece + 6}), IsOk());
    if ((piece - elements.begin()) % 300 == 0) Summary("pieces", "seed: 1");
  }
  ASSERT_THAT(pusher->Finish(), IsOk());
  v1::Summary whole = Summary("whole");
  whole.set_stream("pieces");
  EXPECT_THAT(Summary("pieces"), EqualsText(whole.DebugString()));
}

TEST_F(ServiceTest, ManyClientsShareStreams) {
  Create("0");
  Create("1");
  std::vector<std::thread> threads;
  threads.reserve(8);
  for (int t = 0; t < 8; ++t) {
    threads.emplace_back([&, t] {
      const Client client(server_.address());
      const std::string name = std::to_string(t % 2);
      const auto pusher = client.OpenPush(name);
      for (int i = 0; i < 20; ++i) {
        ASSERT_THAT(pusher->Send(Line(1'000 * t + 50 * i, 50)), IsOk());
        ASSERT_THAT(pusher->Flush(), IsOk());
        ASSERT_GE(client.GetSummary(name)->seen(), pusher->acknowledged());
      }
      ASSERT_THAT(pusher->Finish(), IsOk());
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(Summary("0").seen(), 4'000);
  EXPECT_EQ(Summary("1").seen(), 4'000);
}

TEST_F(ServiceTest, ARefusedBatchEndsThePushAndNoLaterOneIsApplied) {
  Create("s");
  const auto pusher = client_.OpenPush("s");
  for (int i = 0; i < 10; ++i) {
    std::vector<v1::Element> batch = Line(10 * i, 10);
    if (i == 3) batch[9].clear_id();
    pusher->Send(batch).IgnoreError();
  }
  EXPECT_THAT(pusher->Finish(), IsInvalid("elements[9]"));
  EXPECT_EQ(pusher->acknowledged(), 30);
  EXPECT_EQ(Summary("s").seen(), 30);
}

TEST_F(ServiceTest, DeletingAStreamEndsItsPushesAndWatches) {
  Create("s");
  const auto pusher = client_.OpenPush("s");
  ASSERT_THAT(pusher->Send(Line(0, 5)), IsOk());
  ASSERT_THAT(pusher->Flush(), IsOk());
  EXPECT_THAT(client_.WatchSummary("s", {}, absl::Hours(1),
                                   [&](const auto&) { return client_.DeleteStream("s").ok(); }),
              Fails(Code::kNotFound, "stream \"s\" was deleted"));
  Create("s");
  pusher->Send(Line(5, 5)).IgnoreError();
  EXPECT_THAT(pusher->Finish(), Fails(Code::kNotFound, "stream \"s\" was deleted"));
  EXPECT_EQ(Summary("s").seen(), 0);
}

TEST_F(ServiceTest, AWatchSkipsToTheLatestChange) {
  Create("s", "window { count: 2 }");
  std::vector<int64_t> seen;
  const auto on_summary = [&](const v1::Summary& summary) {
    seen.push_back(summary.seen());
    for (int i = 0; seen.size() == 1 && i < 50; ++i) client_.PushBatch("s", Line(i, 1)).value();
    return summary.seen() < 50;
  };
  EXPECT_THAT(client_.WatchSummary("s", {}, absl::Milliseconds(300), on_summary), IsOk());
  EXPECT_EQ(seen.front(), 0);
  EXPECT_LT(seen.size(), 25);
}

TEST_F(ServiceTest, AWatchSeesATimeWindowEmpty) {
  Create("s", "window { duration { seconds: 2 } }");
  std::vector<int> sizes;
  const auto on_summary = [&](const v1::Summary& summary) {
    sizes.push_back(summary.elements_size());
    return sizes.size() == 1 ? client_.PushBatch("s", Line(0, 2)).ok() : sizes.back() > 0;
  };
  EXPECT_THAT(client_.WatchSummary("s", {}, absl::ZeroDuration(), on_summary), IsOk());
  EXPECT_THAT(sizes, ElementsAre(0, 2, 0));
}

TEST_F(ServiceTest, SelectsFromTheRequestsOwnCandidates) {
  auto request = Parse<v1::SelectRequest>(R"(
      columns { ids: ["a", "b", "c", "d"] vectors: [0, 0, 1, 0, 7, 0, 10, 0] scores: [9, 8, 2, 1] }
      options { fairness { k: 2 } })");
  const auto with_weight = [&](double weight) {
    request.mutable_options()->set_diversity_weight(weight);
    return SortedIds(client_.Select(request).value());
  };
  EXPECT_THAT(with_weight(1), ElementsAre("a", "d"));
  EXPECT_THAT(with_weight(0.7), ElementsAre("a", "c"));
  EXPECT_THAT(with_weight(0), ElementsAre("a", "b"));
}

TEST_F(ServiceTest, AnIdleStreamIsDeleted) {
  Create("s", "idle_timeout { nanos: 1000000 }");
  for (int i = 0; i < 600 && client_.GetStream("s").ok(); ++i)
    absl::SleepFor(absl::Milliseconds(50));
  EXPECT_THAT(client_.GetStream("s"), Fails(Code::kNotFound, "\"s\""));
}

// Were the searches to go on, they would keep the server from stopping for hours.
TEST_F(ServiceTest, ExpiredCallsStopTheirSearches) {
  Create("s", "capacity: 400");
  ASSERT_THAT(client_.PushBatch("s", Line(0, 5'000)), IsOk());
  const Client impatient(server_.address(), {.timeout = absl::Milliseconds(30)});
  const auto options = Parse<v1::SummaryOptions>("fairness { k: 400 } effort: 10000000");
  for (int i = 0; i < 40; ++i) {
    EXPECT_EQ(impatient.GetSummary("s", options).status().code(), Code::kDeadlineExceeded);
  }
  EXPECT_TRUE(Summary("s").fair());
}

TEST_F(ServiceTest, SigtermEndsOpenCallsAndExitsCleanly) {
  Create("s");
  const auto pusher = client_.OpenPush("s");
  ASSERT_THAT(pusher->Send(Line(0, 5)), IsOk());
  ASSERT_THAT(pusher->Flush(), IsOk());
  std::thread stopper;
  const auto stop = [&](const auto& /*summary*/) {
    stopper = std::thread([&] { EXPECT_EQ(server_.Stop(SIGTERM), 0); });
    return true;
  };
  EXPECT_THAT(client_.WatchSummary("s", {}, absl::Hours(1), stop),
              Fails(Code::kUnavailable, "shutting down"));
  stopper.join();
}

// The server reads both with one parser, and the Python client writes both with one.
TEST(ProtoTest, PushAndPushBatchHaveTheSameFields) {
  const auto fields = [](const google::protobuf::Descriptor* message) {
    const std::string text = message->DebugString();
    return text.substr(text.find('{'));
  };
  EXPECT_EQ(fields(v1::PushRequest::descriptor()), fields(v1::PushBatchRequest::descriptor()));
  EXPECT_EQ(fields(v1::PushResponse::descriptor()), fields(v1::PushBatchResponse::descriptor()));
}

}  // namespace
}  // namespace fairpick::testing
