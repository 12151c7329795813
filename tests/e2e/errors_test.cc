// Bad input to a real server process: the status, the message, and that nothing changes.

#include <string>
#include <utility>

#include "gtest/gtest.h"
#include "tests/e2e/server_process.h"
#include "tests/support/matchers.h"

namespace fairpick::testing {
namespace {

using Cases = std::vector<std::pair<std::string, std::string>>;  // Input and expected message.

class ErrorsTest : public ::testing::Test {
 protected:
  absl::Status Create(const std::string& config, const std::string& name = "home") {
    return client_.CreateStream(name, Parse<v1::StreamConfig>(config)).status();
  }

  ServerProcess server_;
  Client client_{server_.address()};
};

TEST_F(ErrorsTest, BadConfigurations) {
  const std::string valid = "dimension: 2 fairness { k: 4 } ";
  for (const auto& [config, message] :
       Cases{{"fairness { k: 4 }", "dimension is 0, must be from 1 to 65536"},
             {"dimension: 2", "set k or quotas"},
             {"dimension: 2 fairness { k: 0 }", "fairness.k is 0, must be from 1 to 1000"},
             {valid + "epsilon: 0", "epsilon is 0, must be at least 0.01 and below 1"},
             {valid + "epsilon: 1", "epsilon is 1,"},
             {valid + "epsilon: nan", "epsilon is nan,"},
             {valid + "window { count: 3 }", "window.count is 3, too small to hold k = 4"},
             {valid + "window { duration {} }", "window.duration is 0,"},
             {valid + "window { duration { seconds: -1 } }", "is negative or malformed"},
             {valid + "window { count: 9 clock: CLOCK_ELEMENT }", "clock needs window.duration"},
             {valid + "algorithm: ALGORITHM_SWFDM2", "SWFDM2 needs a window"},
             {valid + "algorithm: ALGORITHM_SFDM2 window { count: 9 }", "SFDM2 has no window"},
             {valid + "algorithm: ALGORITHM_SFDM2 capacity: 9", "keeps the paper's capacity"},
             {valid + "capacity: 3", "capacity is 3, must be from 4 to 4000"},
             {valid + "metric: 17", "metric has the unknown value 17"},
             {valid + "min_distance: 2 max_distance: 1", "min_distance is 2, above max_distance 1"},
             {valid + "min_distance: 0", "min_distance is 0,"}}) {
    EXPECT_THAT(Create(config), IsInvalid(message));
  }
  EXPECT_THAT(Create(valid, ""), IsInvalid("name is empty"));
  EXPECT_THAT(Create(valid, "a\nb"), IsInvalid(R"("a\nb" has a control character)"));
  EXPECT_THAT(client_.ListStreams().value(), ::testing::IsEmpty());
}

TEST_F(ErrorsTest, ABadElementRefusesItsWholeBatch) {
  ASSERT_THAT(
      Create("dimension: 2 fairness { k: 2 } metric: METRIC_ANGULAR algorithm: ALGORITHM_SFDM1"),
      IsOk());
  std::vector<v1::Element> batch = {Parse<v1::Element>("id: 'a' group: 'x' vector: [1, 0]"),
                                    Parse<v1::Element>("id: 'b' group: 'y' vector: [0, 1]"),
                                    {}};
  for (const auto& [element, message] :
       Cases{{"id: 'sku-9' vector: 1",
              R"(elements[2] (id "sku-9"): vector has 1 values, stream "home" expects 2)"},
             {"id: 'c' vector: [1, nan]", "vector[1] is nan, must be finite"},
             {"id: 'c' vector: [-inf, 1]", "vector[0] is -inf, must be finite"},
             {"id: 'c' vector: [1e31, 1]", "vector[0] is 1e+31"},
             {"id: 'c' vector: [0, -0.0]", "vector is all zeros"},
             {"vector: [1, 1]", R"(elements[2] (id ""): id is empty)"},
             {"id: '" + std::string(1'025, 'x') + "'", "id has 1025 bytes, the limit is 1024"},
             {"id: 'c' vector: [1, 1] score: inf", "score is inf"},
             {"id: 'c' vector: [1, 1] time { nanos: -1 }", "time is outside"},
             {"id: 'c\\033' vector: [1, 1] group: 'z'",
              R"((id "c\x1b"): group "z" is a third group)"}}) {
    batch[2] = Parse<v1::Element>(element);
    EXPECT_THAT(client_.PushBatch("home", batch), IsInvalid(message));
  }
  for (const auto& [columns, message] : Cases{
           {"ids: ['a', 'b'] vectors: [1, 2, 3]",
            "vectors has 3 values, stream \"home\" expects 2"},
           {"ids: ['a', 'b'] vectors: [1, 2, 3, 4] groups: 'x'", "groups has 1 values for 2 ids"},
           {"ids: ['a', 'b'] vectors: [1, 2, 3, nan]", "elements[1] (id \"b\"): vector[1] is nan"},
           {"ids: ['a', ''] vectors: [1, 2, 3, 4]", "elements[1] (id \"\"): id is empty"},
           {"ids: ['a', 'b'] vectors: [1, 2, 0, 0]", "elements[1] (id \"b\"): vector is all zeros"},
           {"ids: '\\377' vectors: [1, 2]", "must be UTF-8"}}) {
    EXPECT_THAT(client_.PushBatch("home", Parse<v1::Columns>(columns)), IsInvalid(message));
  }
  const v1::Stream stream = client_.GetStream("home").value();
  EXPECT_EQ(stream.seen(), 0);
  EXPECT_EQ(stream.retained(), 0);
}

TEST_F(ErrorsTest, BadRequests) {
  ASSERT_THAT(Create("dimension: 2 fairness { k: 4 } window { count: 100 }"), IsOk());
  for (const auto& [options, message] :
       Cases{{"fairness { k: 0 }", "fairness.k is 0"},
             {"fairness { k: 9 }", "stream \"home\" has capacity 8"},
             {"window_count: 101", "keeps only 100"},
             {"window_count: 3", "too small to hold k = 4"},
             {"window_duration { seconds: 1 }", "has no time window"},
             {"diversity_weight: nan", "diversity_weight is nan"},
             {"effort: -1", "effort is -1"},
             {"no_refine: true seed: 1", "no_refine"}}) {
    EXPECT_THAT(client_.GetSummary("home", Parse<v1::SummaryOptions>(options)), IsInvalid(message));
  }
  EXPECT_THAT(client_.Select(Parse<v1::SelectRequest>(R"(options { fairness { k: 1 } }
                  elements { id: "a" vector: 1 } elements { id: "b" vector: [1, 2] })")),
              IsInvalid("vector has 2 values, the request expects 1"));
}

TEST_F(ErrorsTest, AnUnknownStreamIsNotFoundEverywhere) {
  const auto pusher = client_.OpenPush("nope");
  pusher->Send(Line(0, 1)).IgnoreError();
  for (const absl::Status& status :
       {client_.GetStream("nope").status(), client_.DeleteStream("nope"), pusher->Finish(),
        client_.PushBatch("nope", Line(0, 1)).status(), client_.RemoveElements("nope", {"a"}),
        client_.GetSummary("nope").status(),
        client_.WatchSummary("nope", {}, absl::Seconds(1), [](const auto&) { return false; })}) {
    EXPECT_THAT(status, Fails(absl::StatusCode::kNotFound, "stream \"nope\" does not exist"));
  }
}

}  // namespace
}  // namespace fairpick::testing
