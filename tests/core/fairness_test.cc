#include <cmath>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::ElementsAre;

// Points on a line, one apart, with sizes[g] of them in group g.
Sketch WithGroupSizes(const std::vector<int>& sizes, Config config) {
  Dataset data;
  for (int group = 0; group < std::ssize(sizes); ++group) {
    for (int i = 0; i < sizes[group]; ++i)
      data.Add(std::vector{static_cast<float>(data.size())}, group);
  }
  return SketchOf(data, std::move(config));
}

GroupCounts Counts(const std::vector<int>& sizes, Fairness fairness) {
  return CountsOf(Summarize(WithGroupSizes(sizes, {.fairness = std::move(fairness)})));
}

TEST(FairnessTest, EqualGivesTheRemainderToLargerGroupsThenEarlierLabels) {
  EXPECT_EQ(Counts({10, 30, 20}, {.k = 8}), ByLabel({2, 3, 3}));
  EXPECT_EQ(Counts({10, 10, 10}, {.k = 7}), ByLabel({3, 2, 2}));
}

TEST(FairnessTest, WithMoreGroupsThanPlacesTheBestPageDecidesWhichGetOne) {
  const Dataset data =
      Line({{0, 0, 1}, {1, 1, 2}, {-50, 2, 90}, {50, 3, 99}, {60, 3, 98}, {2, 0, 1}});
  for (const Policy policy : {Policy::kEqual, Policy::kProportional}) {
    const Fairness two{.k = 2, .policy = policy};
    EXPECT_THAT(RowsOf(SelectFrom(data, {.fairness = two})), ElementsAre(4, 2));
    EXPECT_THAT(RowsOf(SelectFrom(data, {.fairness = two, .relevance_share = 1})),
                ElementsAre(3, 2));
    const Summary rest = SelectFrom(data, {.fairness = two, .exclude = {"0", "1", "5"}});
    EXPECT_THAT(RowsOf(rest), ElementsAre(4, 2));
    EXPECT_TRUE(rest.fair());
  }
  Request few_left{.fairness = {.k = 3}, .exclude = {"0", "1", "5"}};
  EXPECT_THAT(SelectFrom(data, few_left).shortfalls, ElementsAre(Shortfall{std::nullopt, 3, 2}));
  few_left.on_shortfall = OnShortfall::kFill;
  EXPECT_EQ(CountsOf(SelectFrom(data, few_left)), (GroupCounts{{Label(2), 1}, {Label(3), 2}}));
}

TEST(FairnessTest, ALargeGroupKeepsItsShareAmongManySmallOnes) {
  std::vector<int> sizes(41, 1);
  sizes[7] = 60;
  const GroupCounts counts = Counts(sizes, {.k = 10, .policy = Policy::kProportional});
  EXPECT_EQ(counts.at(Label(7)), 6);
  EXPECT_EQ(counts.size(), 5);
  EXPECT_TRUE(counts.contains(Label(40)));  // It lies farthest out, and sorts last.
}

TEST(FairnessTest, SeedsReachSmallGroupsToo) {
  Dataset data = Embeddings(3'000, 24, 1, 1);
  for (const size_t row : data.All())
    data.groups[row] = static_cast<int>(200 * std::pow(row / 3e3, 2));
  std::set<std::string> reached;
  for (uint64_t seed = 0; seed < 10; ++seed) {
    const GroupCounts counts = CountsOf(SelectFrom(data, {.fairness = {.k = 20}, .seed = seed}));
    EXPECT_EQ(counts.size(), 20);
    for (const auto& [label, count] : counts) reached.insert(label);
  }
  EXPECT_GT(reached.size(), 70);
}

TEST(FairnessTest, ProportionalUsesLargestRemainders) {
  // The exact shares are 4.7, 3.6 and 1.7.
  EXPECT_EQ(Counts({470, 360, 170}, {.k = 10, .policy = Policy::kProportional}),
            ByLabel({5, 3, 2}));
}

TEST(FairnessTest, PoliciesFollowTheWindow) {
  const Sketch sketch = WithGroupSizes(
      {500, 75, 25},
      {.fairness = {.k = 4, .policy = Policy::kProportional}, .window = LastCount(100)});
  EXPECT_EQ(CountsOf(Summarize(sketch)), (GroupCounts{{Label(1), 3}, {Label(2), 1}}));
  EXPECT_EQ(CountsOf(Summarize(sketch, {.window_count = 50})),
            (GroupCounts{{Label(1), 2}, {Label(2), 2}}));
}

TEST(FairnessTest, BoundsBendThePolicy) {
  EXPECT_EQ(Counts({20, 20, 20}, {.k = 9, .min_counts = {{Label(2), 5}}}), ByLabel({2, 2, 5}));
  EXPECT_EQ(Counts({90, 5, 5}, {.k = 9, .policy = Policy::kProportional, .max_per_group = 3}),
            ByLabel({3, 3, 3}));
  EXPECT_EQ(
      Counts({90, 5, 5},
             {.k = 6, .policy = Policy::kNone, .max_counts = {{Label(0), 4}}, .max_per_group = 1}),
      ByLabel({4, 1, 1}));
}

TEST(FairnessTest, ARequestChangesOnlyWhatItSets) {
  const Sketch sketch = WithGroupSizes({30, 30}, {.fairness = {.quotas = ByLabel({4, 2})}});
  const auto counts = [&](Fairness fairness) {
    return CountsOf(Summarize(sketch, {.fairness = std::move(fairness)}));
  };
  EXPECT_EQ(counts({.k = 12}), ByLabel({8, 4}));
  EXPECT_EQ(counts({.policy = Policy::kEqual}), ByLabel({3, 3}));
  EXPECT_EQ(counts({.quotas = ByLabel({1, 7})}), ByLabel({1, 7}));
  EXPECT_THAT(TrySummarize(sketch, {.fairness = {.k = 13}}), IsInvalid("has capacity 12"));
}

TEST(FairnessTest, RefusesContradictionsWithTheReason) {
  const std::pair<Fairness, std::string> cases[] = {
      {{}, "set k or quotas"},
      {{.k = 3, .quotas = {{"a", 2}}}, "k is 3, but the quotas add up to 2"},
      {{.policy = Policy::kNone, .quotas = {{"a", 2}}}, "both quotas and a policy"},
      {{.quotas = {{"a", -1}}}, "quotas[\"a\"] is -1"},
      {{.quotas = {{"a", 0}}}, "sum of fairness.quotas is 0"},
      {{.k = 3, .min_counts = {{"a", 2}, {"b", 2}}}, "add up to 4, more than k = 3"},
      {{.k = 3, .min_counts = {{"a", 2}}, .max_counts = {{"a", 1}}},
       "above the group's maximum of 1"},
      {{.k = 3, .min_counts = {{"a", 2}}, .max_per_group = 1}, "above the group's maximum of 1"},
      {{.quotas = {{"a", 2}}, .max_per_group = 1}, "outside the group's bounds of 0 to 1"},
      {{.quotas = {{"a", 2}}, .min_counts = {{"b", 1}}}, "the quotas leave that group out"},
      {{.k = 3, .max_per_group = 0}, "max_per_group is 0"}};
  for (const auto& [fairness, reason] : cases) {
    EXPECT_THAT(Resolve(fairness, Policy::kEqual), IsInvalid(reason));
  }
}

TEST(FairnessTest, TreatsAShortfallInThreeWays) {
  const Sketch sketch = WithGroupSizes({9, 1, 9}, {.fairness = {.quotas = ByLabel({2, 3, 0})}});
  const Summary partial = Summarize(sketch);
  EXPECT_EQ(CountsOf(partial), ByLabel({2, 1}));
  EXPECT_THAT(partial.shortfalls, ElementsAre(Shortfall{Label(1), 3, 1}));

  const Summary filled = Summarize(sketch, {.on_shortfall = OnShortfall::kFill});
  EXPECT_EQ(CountsOf(filled), ByLabel({4, 1}));
  EXPECT_EQ(filled.shortfalls, partial.shortfalls);
  EXPECT_EQ(CountsOf(Summarize(
                sketch, {.fairness = {.max_per_group = 3}, .on_shortfall = OnShortfall::kFill})),
            ByLabel({3, 1}));

  EXPECT_THAT(TrySummarize(sketch, {.on_shortfall = OnShortfall::kFail}),
              Fails(absl::StatusCode::kFailedPrecondition, "group \"g01\" needs 3, found 1"));
}

TEST(FairnessTest, ReportsAShortfallOfTheWholeWithoutAGroup) {
  const Sketch empty(*Resolve(Config{.dimension = 1, .fairness = {.k = 5}}));
  EXPECT_THAT(Summarize(empty).shortfalls, ElementsAre(Shortfall{std::nullopt, 5, 0}));
  EXPECT_EQ(Summarize(empty).diversity, std::nullopt);
  EXPECT_THAT(
      Summarize(WithGroupSizes({9, 9}, {.fairness = {.k = 5, .max_per_group = 2}})).shortfalls,
      ElementsAre(Shortfall{std::nullopt, 5, 4}));
}

TEST(FairnessTest, TwoGroupAlgorithmsFollowPoliciesToo) {
  for (const Algorithm algorithm : {Algorithm::kSfdm1, Algorithm::kSwfdm1}) {
    const auto counts = [&](const std::vector<int>& sizes, Policy policy) {
      const Config config{.fairness = {.k = 5, .policy = policy},
                          .window = LastCount(algorithm == Algorithm::kSwfdm1 ? 100 : 0),
                          .algorithm = algorithm};
      return CountsOf(Summarize(WithGroupSizes(sizes, config), {.refine = false}));
    };
    EXPECT_EQ(counts({10, 40}, Policy::kEqual), ByLabel({2, 3}));
    EXPECT_EQ(counts({10, 40}, Policy::kProportional), ByLabel({1, 4}));
    EXPECT_EQ(counts({10}, Policy::kEqual), ByLabel({5}));
  }
}

TEST(FairnessTest, NamedAlgorithmsSayWhatTheyCannotDo) {
  const auto ask = [](Algorithm algorithm, Request request) {
    return TrySummarize(WithGroupSizes({5, 5}, {.fairness = {.k = 4}, .algorithm = algorithm}),
                        std::move(request));
  };
  EXPECT_THAT(ask(Algorithm::kSdm, {.fairness = {.max_per_group = 2}}),
              IsInvalid("SDM ignores groups"));
  EXPECT_THAT(ask(Algorithm::kSfdm1, {.fairness = {.k = 2}}), IsInvalid("SFDM1 sizes its state"));
  EXPECT_THAT(ask(Algorithm::kSfdm2, {.diversity_weight = 0.5}), IsInvalid("SFDM2 does not keep"));
  EXPECT_THAT(ask(Algorithm::kSfdm2, {.fairness = {.quotas = ByLabel({1, 3})}}), IsOk());
}

}  // namespace
}  // namespace fairpick::testing
