// Attributes, conditions on them, and sketches that serve them.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/reference/plain_rules.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using Texts = std::vector<std::string>;

TEST(AttributesTest, ComeBackAsGivenLessWhatIsNoValue) {
  const AttributeMap given = {
      {"one", "é"}, {"list", Texts{"b", "a", "b"}}, {"short", Texts{"x"}}, {"zero", 0.0}};
  AttributeMap padded = given;
  padded.insert({{"blank", ""}, {"none", Texts{""}}, {"nan", std::nan("")}});
  EXPECT_EQ(UnpackAttributes(*PackAttributes(padded)), given);
}

TEST(AttributesTest, LimitsAreNamed) {
  EXPECT_THAT(
      PackAttributes({{"a", std::string(255, 'x')}, {std::string(64, 'n'), Texts(250, "x")}}),
      IsOk());
  EXPECT_THAT(PackAttributes({{"a", std::string(256, 'x')}}), IsInvalid("the limit is 255"));
  EXPECT_THAT(PackAttributes({{"a", Texts(251, "x")}}), IsInvalid("the limit is 250"));
  EXPECT_THAT(PackAttributes({{std::string(65, 'n'), "x"}}), IsInvalid("1 to 64 bytes"));
  EXPECT_THAT(PackAttributes({{"", "x"}}), IsInvalid("1 to 64 bytes"));
  EXPECT_THAT(PackAttributes({{"a", INFINITY}}), IsInvalid("must be finite"));
  EXPECT_THAT(PackAttributes({{"a", "\xFF"}}), IsInvalid("UTF-8"));
  const Texts longest(250, std::string(255, 'x'));
  EXPECT_THAT(PackAttributes({{"a", longest}, {"b", longest}}), IsInvalid("the limit is 65535"));
  AttributeMap many;
  while (many.size() < 65) many[std::to_string(many.size())] = 1.0;
  EXPECT_THAT(PackAttributes(many), IsInvalid("the limit of 64"));
}

TEST(AttributesTest, WhateverPassesTheCheckPacksBackTheSame) {
  const std::string packed = *PackAttributes({{"a", "x"}, {"b", Texts{"y", "zz"}}, {"c", 1.5}});
  int refused = 0;
  for (size_t bit = 0; bit < 8 * packed.size(); ++bit) {
    std::string flipped = packed;
    flipped[bit / 8] ^= static_cast<char>(1 << bit % 8);
    for (const std::string& bytes : {flipped, packed.substr(0, bit / 8)}) {
      refused += CheckAttributes(bytes).ok() ? 0 : 1;
      EXPECT_TRUE(!CheckAttributes(bytes).ok() ||
                  *PackAttributes(UnpackAttributes(bytes)) == bytes);
    }
  }
  EXPECT_GT(refused, 300);
}

Condition AnyCondition(Random& random) {
  const auto some = [&](const std::string& prefix, int most) {
    Texts values(random.Int(1, random.OneIn(4) ? 300 : 3));
    for (std::string& value : values) value = absl::StrCat(prefix, random.Int(0, most));
    return values;
  };
  const int low = random.Int(-5, 95);
  const Condition all[] = {
      {.attribute = "genre", .any_of = some("genre", 12)},
      {.attribute = "genre", .any_of = {"genre1"}, .none_of = {"genre0", "genre2"}},
      {.attribute = "brand", .any_of = some("", 900)},
      {.attribute = "brand", .none_of = some("", 900)},
      {.attribute = "price", .any_of = some("", 99)},
      {.attribute = "price", .at_least = low, .at_most = low + random.Int(0, 40)},
      {.attribute = "price", .at_least = low},
      {.attribute = "brand", .at_most = 400},
      {.none_of = {Label(0)}}};
  return all[random.Int(0, std::size(all) - 1)];
}

TEST(WhereTest, ThePageIsTheMostRelevantOfThoseThatMatch) {
  const Dataset data = Catalogue(Scored(Embeddings(9'000, 8, 3, 1), 1), 400, 1);
  const Fairness fairness{.k = 10, .policy = Policy::kNone};
  std::unique_ptr<Holder> window =
      KeptWindowOf(data, {.fairness = fairness, .window = LastCount(8'000)});
  for (size_t row = 0; row < data.size(); row += 7) window->Remove(std::to_string(row));
  Random random(1);
  int rare = 0;
  for (int round = 0; round < 120; ++round) {
    if (round == 60) window = SavedAndLoaded(*window);
    Request request{.relevance_share = 1, .where = {AnyCondition(random)}};
    if (random.OneIn(2)) request.where.push_back(AnyCondition(random));
    Rows best = reference::Matching(data, request.where);
    std::erase_if(best, [](size_t row) { return row < 1'000 || row % 7 == 0; });
    std::ranges::sort(best, std::greater<>(), [&](size_t row) { return data.scores[row]; });
    rare += !best.empty() && best.size() < 30 ? 1 : 0;
    best.resize(std::min<size_t>(best.size(), 10));
    const Summary summary = Summarize(*window, request);
    ASSERT_EQ(RowsOf(summary), best) << round;
    for (size_t i = 0; i < best.size(); ++i)
      EXPECT_EQ(summary.elements[i].attributes, *PackAttributes(data.attributes[best[i]]));
  }
  EXPECT_GT(rare, 5);
}

TEST(WhereTest, WhatNoLiveElementHasIsReported) {
  for (const size_t rows : {20, 3'000}) {
    Dataset data = Catalogue(Blobs(rows, 2, 1), 3, 1);
    data.attributes[5]["gone"] = "x";
    data.attributes[6]["genre"] = "sold";
    data.attributes[7]["genre"] = "rare";
    const auto window = KeptWindowOf(data, {.fairness = {.k = 2}});
    window->Remove("5");
    window->Remove("6");
    const Summary summary = Summarize(*window, {.where = {{"genre", {"rare", "typo"}, {"sold"}},
                                                          {.attribute = "genre", .at_least = 1},
                                                          {"gone", {"x"}},
                                                          {"", {Label(0), "G"}}},
                                                .rules = {{"brand", {{"1", 1}, {"01", 1}}}}});
    EXPECT_EQ(summary.unknown, std::vector<Unknown>({{"", "G"},
                                                     {"brand", "01"},
                                                     {"genre"},
                                                     {"genre", "sold"},
                                                     {"genre", "typo"},
                                                     {"gone"}}));
    EXPECT_TRUE(summary.elements.empty());
  }
}

TEST(WhereTest, NamedIdsAreLookedUpInTheWholeWindow) {
  Dataset data = Line({{0}, {1}, {5}, {9}, {10}});
  data.attributes = {{{"a", 0.0}}, {{"a", 1.0}}, {{"a", 1.0}}, {{"a", 1.0}}, {}};
  const auto with = [&](Request request) {
    request.fairness.k = 1;
    request.where = {{.attribute = "a", .at_least = 1}};
    return TrySelect(data, request);
  };
  EXPECT_EQ(RowsOf(*with({.away_from = {"0"}})), Rows{3});
  EXPECT_EQ(RowsOf(*with({.away_from = {"4"}})), Rows{1});
  const Summary chosen = *with({.candidate_scores = {2, 1}, .candidates = {"0", "2"}});
  EXPECT_EQ(RowsOf(chosen), Rows{2});
  EXPECT_TRUE(chosen.missing.empty());
  EXPECT_THAT(with({.include = {"4"}}),
              Fails(absl::StatusCode::kFailedPrecondition, "id \"4\", which fails where[0]"));
}

TEST(WhereTest, MistakesAreNamed) {
  const auto with = [](const Condition& condition) {
    return TrySelect(Line({{0}}), {.fairness = {.k = 1}, .where = {condition}});
  };
  EXPECT_THAT(with({"a"}), IsInvalid("where[0] (attribute \"a\"): it needs values"));
  EXPECT_THAT(with({.at_least = 1}), IsInvalid("a group is text"));
  EXPECT_THAT(with({.attribute = "a", .at_least = 2, .at_most = 1}), IsInvalid("above at_most"));
  EXPECT_THAT(with({.attribute = "a", .at_most = std::nan("")}), IsInvalid("not NaN"));
  EXPECT_THAT(with({"a", Texts(10'001, "x")}), IsInvalid("the limit is 10000"));
}

TEST(KeptWindowTest, ValuesLeaveWithTheirElements) {
  Dataset data = Blobs(40'000, 1, 1);
  for (const size_t row : data.All())
    data.attributes.push_back({{absl::StrCat("name", row), absl::StrCat("value", row)}});
  const auto window = KeptWindowOf(data.Subset(data.Range(0, 4'000)),
                                   {.fairness = {.k = 2}, .window = LastCount(2'000)});
  const size_t early = window->EstimateBytes();
  Push(*window, data, 4'000, data.size());
  EXPECT_LT(window->EstimateBytes(), 1.2 * static_cast<double>(early));
}

// One row in 500 is rare and lies in the middle of the others, where no net over all of them looks.
Dataset WithRareKind() {
  Dataset data = Blobs(20'000, 2, 1);
  for (const size_t row : data.All()) {
    const bool rare = row % 500 == 0;
    if (rare) data.groups[row] = row % 2'000 == 0 ? 1 : 0;
    data.attributes.push_back(
        {{"kind", rare ? "rare" : "usual"}, {"other", 1.0 * static_cast<double>(row)}});
  }
  return data;
}

TEST(SketchByTest, ASketchServesRareValuesNearlyAsAKeptWindowDoes) {
  const Dataset data = WithRareKind();
  for (const int length : {0, 16'000}) {
    const Config config{.fairness = {.k = 8, .policy = Policy::kProportional},
                        .window = LastCount(length),
                        .sketch_by = {"kind"}};
    const auto sketch = SavedAndLoaded(SketchOf(data, config));
    const auto window = KeptWindowOf(data, config);
    for (const Request& request : {Request{.where = {{"kind", {"rare"}}}},
                                   Request{.rules = {{"kind", {{"rare", 5}}}}}, Request{}}) {
      const Summary sketched = Summarize(*sketch, request);
      const Summary kept = Summarize(*window, request);
      EXPECT_TRUE(sketched.fair());
      EXPECT_EQ(CountsOf(sketched), CountsOf(kept));
      EXPECT_GE(*sketched.diversity, 0.9 * *kept.diversity);
      EXPECT_LT(sketched.retained, 2'000);
    }
  }
}

TEST(SketchByTest, OtherAttributesAreRefused) {
  const Dataset data = WithRareKind().Subset({0, 1, 2});
  const Sketch sketch = SketchOf(data, {.fairness = {.k = 2}, .sketch_by = {"kind"}});
  const auto refused = Fails(absl::StatusCode::kFailedPrecondition, "sketch_by");
  EXPECT_THAT(TrySummarize(sketch, {.where = {{.attribute = "other", .at_least = 1}}}), refused);
  EXPECT_THAT(TrySummarize(sketch, {.rules = {{.attribute = "other", .max_per_value = 1}}}),
              refused);
  EXPECT_THAT(
      Resolve(Config{.dimension = 2, .fairness = {.k = 2}, .rules = {{"other", {{"a", 1}}}}}),
      refused);
  EXPECT_THAT(Resolve(Config{.dimension = 2,
                             .fairness = {.k = 2},
                             .algorithm = Algorithm::kSfdm2,
                             .sketch_by = {"a"}}),
              IsInvalid("algorithm auto"));

  const Request request{.where = {{"kind", {"rare"}}}};
  const Config kept = KeptWindowOf(data, {.fairness = {.k = 2}})->config();
  EXPECT_THAT(Resolve(request, *JointConfig({kept, sketch.config()})), IsOk());
  EXPECT_THAT(Resolve(request, *JointConfig({sketch.config(),
                                             SketchOf(data, {.fairness = {.k = 2}}).config()})),
              refused);

  const Sketch by_number = SketchFor(data, {.fairness = {.k = 2}, .sketch_by = {"other"}});
  EXPECT_THAT(by_number.Check(RowBatch(data, 0, 3).batch(), 0, 2),
              Fails(absl::StatusCode::kResourceExhausted, "elements[2]"));
}

}  // namespace

}  // namespace fairpick::testing
