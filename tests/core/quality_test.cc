// How good the default engine's answers are on data of realistic size. The tests print their
// figures, which docs/quality.md quotes.

#include <filesystem>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/reference/baselines.h"
#include "tests/reference/mmr.h"
#include "tests/reference/plain_rules.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

constexpr int kK = 20;

// Adult is not part of the project. The tests that need it look for it beside the checkout.
constexpr char kAdultPath[] = FAIRPICK_SOURCE_DIR "/../shared/data/adult.csv";

class AdultTest : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(kAdultPath)) GTEST_SKIP() << kAdultPath << " is absent";
  }
};

absl::StatusOr<Dataset> Adult(bool standardize = true) {
  return ReadCsv({.path = kAdultPath,
                  .columns = {{.id = {"id"}, .group = {"sex", "race"}}},
                  .standardize = standardize});
}

Dataset WindowOf(const Dataset& data, size_t window) {
  return data.Subset(data.Range(window > 0 ? data.size() - window : 0, data.size()));
}

double Shown(const std::string& what, double figure) {
  std::cout << what << ": " << figure << "\n";
  return figure;
}

TEST_F(AdultTest, GmmGivesThePapersFigure) {
  const auto data = Adult();
  ASSERT_TRUE(data.ok()) << data.status();
  EXPECT_NEAR(data->Diversity(reference::Gmm(*data, data->All(), kK)), 5.0226, 1e-4);
}

TEST_F(AdultTest, BeatsTheBestPublishedFigures) {
  const auto raw = Adult(false);
  ASSERT_TRUE(raw.ok()) << raw.status();
  const Dataset data = Standardized(raw->Subset(raw->Range(0, 32'561)));
  EXPECT_GE(Shown("k = 20", *Summarize(SketchOf(data, {.fairness = {.k = 20}})).diversity), 4.15);
  EXPECT_GE(Shown("k = 100", *Summarize(SketchOf(data, {.fairness = {.k = 100}})).diversity), 2.0);
}

TEST_F(AdultTest, ASummaryCanBeExcludedOrRemoved) {
  const auto adult = Adult();
  ASSERT_TRUE(adult.ok()) << adult.status();
  for (const int window : {0, 25'000}) {
    Sketch sketch = SketchOf(*adult, {.fairness = {.k = kK}, .window = LastCount(window)});
    const Summary first = Summarize(sketch);
    const std::set<std::string> ids = IdsOf(first);
    const Summary excluded = Summarize(sketch, {.exclude = {ids.begin(), ids.end()}});
    for (const std::string& id : ids) sketch.Remove(id);
    for (const Summary& second : {excluded, Summarize(sketch)}) {
      EXPECT_TRUE(second.fair());
      EXPECT_GE(Shown("share left", *second.diversity / *first.diversity), 0.8);
    }
  }
}

TEST_F(AdultTest, FourShardsAreNearlyAsGoodAsOneStream) {
  const auto adult = Adult();
  ASSERT_TRUE(adult.ok()) << adult.status();
  for (const int window : {0, 25'000}) {
    for (const bool dealt : {true, false}) {
      if (window > 0 && !dealt) continue;  // Only dealt rows give the shards the same window.
      const double whole =
          *Summarize(SketchOf(*adult, {.fairness = {.k = kK}, .window = LastCount(window)}))
               .diversity;
      const Summary joint =
          SummarizeShards(*adult, {.fairness = {.k = kK}, .window = LastCount(window / 4)},
                          [&](size_t row) { return dealt ? row % 4 : 4 * row / adult->size(); });
      EXPECT_TRUE(joint.fair());
      EXPECT_EQ(joint.seen, adult->size());
      EXPECT_NEAR(*joint.diversity, adult->Diversity(RowsOf(joint)), 1e-5);
      EXPECT_GE(Shown("share of one stream", *joint.diversity / whole), 0.97);
    }
  }
}

TEST_F(AdultTest, TwoRulesBeatQuotasOnTheirCombinations) {
  const auto adult = Adult();
  ASSERT_TRUE(adult.ok()) << adult.status();
  Dataset data = *adult;
  Rule sexes{"sex"};
  Rule races{"race"};
  for (int& group : data.groups) {
    const std::string sex = Label(group / 5);
    const std::string race = Label(std::exchange(group, 0) % 5);
    data.attributes.push_back({{"sex", sex}, {"race", race}});
    sexes.min_counts[sex] = 10;
    races.min_counts[race] = 4;
  }
  for (const int window : {0, 25'000}) {
    const Config quotas{.fairness = {.k = kK}, .window = LastCount(window)};
    Config rules = quotas;
    rules.rules = {sexes, races};
    rules.sketch_by = {"sex", "race"};
    const Summary kept = Summarize(*KeptWindowOf(data, rules));
    const Summary sketched = Summarize(SketchOf(data, rules));
    for (const Summary& summary : {kept, sketched}) {
      EXPECT_EQ(summary.elements.size(), kK);
      EXPECT_EQ(reference::Lacking(data, RowsOf(summary), rules.rules), 0);
    }
    EXPECT_GE(Shown("sketch", *sketched.diversity), 0.95 * Shown("kept", *kept.diversity));
    EXPECT_GE(*sketched.diversity,
              Shown("sketch with quotas", *Summarize(SketchOf(*adult, quotas)).diversity));
    EXPECT_GE(*kept.diversity,
              Shown("kept with quotas", *Summarize(*KeptWindowOf(*adult, quotas)).diversity));
  }
}

// Finds the lowest weight, in steps of 0.01, whose summary is as diverse as MMR's.
void ExpectToMatchMmr(Dataset data, int window) {
  Random random(1);
  while (data.scores.size() < data.size()) data.scores.push_back(random.Real(0, 1));
  const Sketch sketch = SketchOf(data, {.fairness = {.k = kK}, .window = LastCount(window)});
  const double most_diverse = *Summarize(sketch).diversity;
  const Dataset live = WindowOf(data, window);
  for (const double lambda : {0.3, 0.5, 0.7}) {
    const Rows mmr = reference::Mmr(live, std::vector(10, kK / 10), lambda, most_diverse);
    double mmr_total = 0;
    for (const size_t row : mmr) mmr_total += live.scores[row];
    const double weight = std::ceil(100 * live.Diversity(mmr) / most_diverse) / 100;
    const Summary summary = Summarize(sketch, {.diversity_weight = weight});
    double total = 0;
    for (const Element& element : summary.elements) total += *element.score;
    EXPECT_GE(*summary.diversity, live.Diversity(mmr));
    const std::string what = absl::StrCat("window ", window, ", lambda ", lambda, ", weight ",
                                          weight, ", share of score");
    EXPECT_GE(Shown(what, total / mmr_total), 0.95);
  }
}

TEST_F(AdultTest, ScoresAsWellAsMmrOverTheWholeWindow) {
  const auto adult = Adult();
  ASSERT_TRUE(adult.ok()) << adult.status();
  for (const int window : {0, 25'000}) ExpectToMatchMmr(*adult, window);
}

TEST(FashionMnistTest, ScoresAsWellAsMmrOverTheWholeWindow) {
  const auto images = FashionMnist();
  ASSERT_TRUE(images.ok()) << images.status();
  for (const int window : {0, 25'000}) ExpectToMatchMmr(*images, window);
}

TEST(BlobsTest, ComesCloseToTheSolverWithAllDataInEveryOrder) {
  for (const Order order : {Order::kShuffled, Order::kSorted, Order::kGrouped, Order::kDrifting}) {
    for (const int window : {0, 10'000}) {
      const Dataset data = Reorder(Blobs(20'000, 10, 1), order, 1);
      const Sketch sketch = SketchOf(data, {.fairness = {.k = kK}, .window = LastCount(window)});
      const Summary best =
          SelectFrom(WindowOf(data, window), {.fairness = {.k = kK}, .effort = 100'000});
      EXPECT_GE(Shown("share of the best", *Summarize(sketch).diversity / *best.diversity),
                window > 0 ? 0.92 : 0.95);
    }
  }
}

TEST(BlobsTest, KeepsFewElementsWhateverTheWindow) {
  const auto most_retained = [](int window) {
    const Dataset data = Blobs(2 * static_cast<size_t>(window), 10, 1);
    Sketch sketch = SketchFor(data, {.fairness = {.k = kK}, .window = LastCount(window)});
    int64_t most = 0;
    for (size_t row = 0, step = window / 20; row < data.size(); row += step) {
      Push(sketch, data, row, row + step);
      most = std::max(most, sketch.Snapshot(0).retained);
    }
    return Shown("most retained", static_cast<double>(most));
  };
  const double usual = most_retained(100'000);
  EXPECT_LE(usual, 4'000);
  EXPECT_LE(most_retained(1'000'000), 1.3 * usual);
}

}  // namespace
}  // namespace fairpick::testing
